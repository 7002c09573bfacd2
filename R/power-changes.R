# Changes to a list like coef(), cell by cell: `transition_effect = c(armdrug = -0.5)`.

# The `values` with the elements that are `given`. A name that is no element's is that of a term.
with_changes <- function(values, given, spec, argument, call) {
  blocks <- coef_blocks(spec)
  for (name in names(given)) {
    own <- Filter(function(block) block$path[1] == name, blocks)
    change <- given[[name]]
    if (length(own) == 0) {
      own <- block_with_term(blocks, name, names(values), argument, call)
      rule <- "one number"
      refuse_if(!is_number(change), change, rule, call, paste0(argument, "$", name))
      change <- stats::setNames(change, name)
    }
    for (block in own) {
      new <- if (length(block$path) > 1 && is.list(change)) change[[block$path[2]]] else change
      label <- paste(c(argument, block$path), collapse = "$")
      values[[block$path]] <- changed_block(values[[block$path]], new, block, spec, label, call)
    }
    if (length(own[[1]]$path) > 1 && is.list(change)) {
      values[[name]] <- c(values[[name]], change[!names(change) %in% names(values[[name]])])
    }
  }
  values
}

block_with_term <- function(blocks, name, elements, argument, call) {
  own <- Filter(function(block) name %in% block$labels$term, blocks)
  terms <- unique(unlist(lapply(blocks, function(block) block$labels$term)))
  abort_if(length(own) == 0, c("power", "argument"), call, c(
    "{.arg {argument}} must have names among {quoted_list(elements, 12)}.",
    x = "It has {quoted_list(name)}.",
    i = if (length(terms) > 0) "Or name one of the terms {quoted_list(terms, 12)}."
  ))
  paths <- vapply(own, function(block) paste(block$path, collapse = "$"), "")
  abort_if(length(paths) > 1, c("power", "argument"), call, c(
    "The term {quoted_list(name)} is in each of {quoted_list(paths)}.",
    i = "Say which, as in {.code {own[[1]]$path[1]} = c({quoted_list(name)} = 0)}."
  ))
  own
}

# The `old` values of a block, with the cells that a `change` names; or any other change as it is.
changed_block <- function(old, change, block, spec, label, call) {
  if (!all(is.numeric(change), is.null(dim(change)), rlang::is_named(change))) {
    return(change %||% old)
  }
  cells <- expand.grid(block$labels, stringsAsFactors = FALSE)
  names <- cell_names(cells)
  is_free <- block$positions %in% c(spec$variables$position, spec$variables$complement)
  is_whole <- length(change) == prod(lengths(block$labels[names(block$labels) != "group"]))
  if (is_whole && (length(block$labels) == 1 || !all(names(change) %in% names))) {
    return(change)
  }
  refuse_if(!is_finite_numeric(change), change, "finite numbers", call, label)
  new <- rep(NA_real_, length(old))
  for (name in names(change)) {
    picked <- picked_cells(name, names, is_free, cells, block, label, call)
    new[block$positions %in% block$positions[picked]] <- change[[name]]
  }
  balanced(old, new, cells, block)
}

# Cells by names that pick them: any of their labels, in order, with a move as "well -> ill".
cell_names <- function(cells) {
  if (all(c("from", "to") %in% names(cells))) {
    cells <- c(list(paste(cells$from, "->", cells$to)), cells[!names(cells) %in% c("from", "to")])
  }
  used <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), length(cells))))[-1, , drop = FALSE]
  do.call(cbind, lapply(asplit(used, 1), function(own) {
    do.call(paste, c(unname(as.list(cells)[own]), sep = ", "))
  }))
}

# A drug seldom acts alike on falling ill and on recovering, so one name picks one move and
# one term.
picked_cells <- function(name, names, is_free, cells, block, label, call) {
  picked <- which(rowSums(names == name) > 0 & is_free)
  effects <- paste(cells$from, cells$to, cells$term)[picked[!duplicated(block$positions[picked])]]
  choices <- names[if (length(picked) > 0) picked else is_free, ncol(names)]
  abort_if(length(picked) == 0 || length(unique(effects)) > 1, c("power", "argument"), call, c(
    "In {.arg {label}}, {quoted_list(name)} names
     {if (length(picked) > 0) 'several effects' else 'nothing that can change'}.",
    i = if (length(choices) > 0) "Give names among {quoted_list(choices, 12)}."
  ))
  picked
}

# The `old` values with those that are `new`, and not NA. In a row of probabilities, the others make
# up the rest in proportion. A matrix of rates gets its diagonal.
balanced <- function(old, new, cells, block) {
  across <- utils::tail(setdiff(names(cells), "group"), 1)
  row <- distinct_rows(c(list(numeric(length(new))), cells[names(cells) != across]))
  sums <- function(x) c(rowsum(x, row, na.rm = TRUE))[row]
  are_shares <- !block$effects && all(abs(sums(c(old)) - 1) < 1e-8 | is.na(old))
  rest <- c(old) * is.na(new)
  if (are_shares) rest <- rest * pmax(1 - sums(new), 0) / pmax(sums(rest), 1e-300)
  old[] <- ifelse(is.na(new), rest, new)
  if (!is.null(cells$from) && !block$effects && !are_shares) {
    is_staying <- cells$from == cells$to
    old[is_staying] <- -sums(c(old) * !is_staying)[is_staying]
  }
  old
}
