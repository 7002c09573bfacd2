# Where each parameter lies in the one vector, and what users call it. The core is told.
#
# Parts follow one another. Within a part come its copies, and within a copy its blocks, each by
# column. Fixed cells have a place but no draws.

# Adds each part's `layout`; `start`, the whole vector; and `variables`, a table of the free cells.
lay_out_parameters <- function(spec, call) {
  first <- 1L
  starts <- variables <- list()
  for (name in names(spec$parts)) {
    part <- spec$parts[[name]]
    blocks <- kind_of(part)$blocks(part)
    sizes <- vapply(blocks, function(block) length(block$start), 0L)
    total <- first - 1 + sum(sizes) * as.double(part$copies)
    check_limit(total, 1e6, "parameters", "Use fewer states, groups or covariates.", call)
    places <- Map(list, first = cumsum(sizes) - sizes + 1L, shape = lapply(blocks, `[[`, "shape"))
    part$layout <- list(first = first, size = sum(sizes), copies = part$copies, blocks = places)
    spec$parts[[name]] <- part
    starts[[name]] <- rep(unlist(lapply(blocks, `[[`, "start"), use.names = FALSE), part$copies)
    blocks <- blocks[sizes > 0]
    variables <- c(variables, Map(block_variables, blocks, names(blocks), list(part), name))
    first <- as.integer(total + 1)
  }
  spec$start <- unlist(starts, use.names = FALSE)
  columns <- do.call(Map, c(list(c), unname(variables)))
  spec$variables <- as_table(columns, length(columns$variable))
  abort_if(nrow(spec$variables) == 0, "model", call, c(
    "The model has nothing to estimate.", i = "Allow more states, transitions or ratings."
  ))
  spec
}

# A repeated part shows its one copy for every group.
shown_copies <- function(part) part$repeated %||% part$copies
is_indexed <- function(part) part$grouped || !is.null(part$repeated)

source_cells <- function(block, cells) if (is.null(block$sources)) cells else block$sources[cells]

# The positions of some cells of a block, in some copies.
block_positions <- function(part, name, cells, copies) {
  layout <- part$layout
  layout$first + (pmin(copies, part$copies) - 1L) * layout$size +
    layout$blocks[[name]]$first + cells - 2L
}

# Variables of one name come together. `term` is 0 for a baseline, and `complement` is the position
# of any cell that is one minus the variable.
block_variables <- function(block, name, part, owner) {
  cell <- rep(which(block$free), shown_copies(part))
  copy <- rep(seq_len(shown_copies(part)), each = sum(block$free))
  at <- arrayInd(cell, block$shape)
  stem <- match(block$stems, block$stems)[at[, 2]]
  order <- if (is.unsorted(stem)) order(stem, method = "radix") else seq_along(stem)
  cells <- list(
    part = rep(owner, length(cell)), block = rep(name, length(cell)), row = at[order, 1],
    column = at[order, 2], term = at[order, 3] * block$effects, copy = copy[order],
    position = block_positions(part, name, source_cells(block, cell[order]), copy[order])
  )
  cells$complement <- cells$position + (block$complement - cells$column) * block$shape[1]
  indices <- c(cells[block$indices], part[["class"]], cells["copy"][is_indexed(part)])
  index <- if (length(indices) > 0) paste0("[", do.call(paste, c(indices, sep = ",")), "]") else ""
  ending <- paste0(part$suffix, if (block$effects) "_effect", index)
  c(list(variable = sprintf("%s%s", block$stems[cells$column], ending)), cells)
}

# The variables with labels: `part`, `outcome`, `group`, `state` (or from), `to` (a state, a level,
# or the name of a measurement's parameter), `term`, and all of them in a `label`.
label_variables <- function(spec) {
  variables <- spec$variables
  parts <- lapply(unique(variables$part), function(name) {
    part <- spec$parts[[name]]
    cells <- variables[variables$part == name, ]
    own <- kind_of(part)$labels(part, cells)
    group <- if (is_indexed(part)) spec$groups[cells$copy]
    term <- c(NA, part$coding$names)[cells$term + 1]
    label <- paste0(
      ifelse(is.na(term), "", paste0("effect of ", term, " on ")), own$text,
      if (!is.null(part$class_name)) ", ", part$class_name, if (is_indexed(part)) ", ", group
    )
    labels <- list(
      variable = cells$variable, part = part$stem %||% part$role, outcome = part$outcome,
      group = group,
      state = own$state, to = own$to, term = term, label = label
    )
    lapply(labels, function(x) rep_len(as.character(x %||% NA), nrow(cells)))
  })
  as_table(do.call(Map, c(list(c), parts)), nrow(variables))
}

# Draws of the variables as the core takes them: with their complements put back.
core_draws <- function(spec, draws) {
  cells <- spec$variables
  if (anyDuplicated(cells$position) > 0) {
    distinct <- !duplicated(cells$position)
    cells <- cells[distinct, ]
    draws <- draws[, distinct, drop = FALSE]
  }
  paired <- !is.na(cells$complement)
  if (any(paired)) draws <- cbind(draws, pmax(1 - draws[, paired, drop = FALSE], 1e-17))
  list(values = draws, count = nrow(draws), positions = c(cells$position, cells$complement[paired]))
}

# The whole vector, from one value of each variable.
whole_parameters <- function(spec, values) {
  found <- core_draws(spec, matrix(values, 1))
  replace(spec$start, found$positions, found$values)
}

# The blocks as elements of coef(): each with its `path` in that list, and the `positions` of the
# cells that are shown, in all copies.
coef_blocks <- function(spec) {
  unlist(recursive = FALSE, lapply(unname(spec$parts), function(part) {
    blocks <- Filter(function(block) length(block$start) > 0, kind_of(part)$blocks(part))
    unname(Map(function(block, name) {
      cells <- which(block$shown)
      copies <- rep(seq_len(shown_copies(part)), each = length(cells))
      block$positions <- block_positions(part, name, source_cells(block, cells), copies)
      block$absent <- rep_len(block$absent, length(block$positions))
      block$labels$group <- if (is_indexed(part)) spec$groups
      block$path <- coef_path(part, block$element, block$effects)
      block
    }, blocks, names(blocks)))
  }))
}

coef_path <- function(part, element = NULL, effects = FALSE) {
  c(
    element %||% paste0(part$stem %||% part$role, if (effects) "_effect"),
    if (nzchar(part$suffix)) part$outcome, part$class_name
  )
}

# The parts whose table is not their baseline.
implying_names <- function(spec) names(Filter(function(x) !is.null(kind_of(x)$implied), spec$parts))
