# What all parts have in common.

# A part is plain data, saved with the fit. Its kind adds `fields` of its own to these.
part_fields <- c(
  kind = "its entry in part_kinds()", role = "the argument of phmm_model() that describes it",
  stem = "what names its variables, if not its role", suffix = "the outcome's number there",
  symbols = "the stems of its blocks, if they differ", outcome = "the name of its outcome",
  rows = "the labels of the rows of its baseline table", columns = "those of its columns",
  start = "that table's starting values", free = "marks the cells that are estimated",
  possible = "marks those that can happen", tolerated = "those that only a found death rules out",
  given_prior = "whether the user gave its prior", held = "whether it is kept at its start",
  grouped = "whether each group has a copy of its parameters", copies = "their number",
  repeated = "the groups that its one copy is shown for", layout = "where its parameters lie",
  leader = "the part whose contexts it has", class = "its class", class_name = "that in words",
  formula = "its covariates", written_formula = "those as the user wrote them",
  uses = "their columns", coding = "how they are coded", prior_coding = "the same for the prior",
  effect_sd = "the prior's, for each effect", effect_unit = "the size of a standardised effect",
  effect_mean = "the prior's mean of each effect, or NA",
  sources = "the cell whose effect each cell has", origin = "the column of its first value",
  steps = "the only steps at which it has a distribution", latest = "where its time stops",
  penalties = "for each column of its design, the part with its spline's penalty, or NA",
  proviso = "for whom its baseline table holds, if the dynamics have a memory"
)

new_part <- function(kind, role, ...) {
  part <- list(kind = kind, role = role, ...)
  shape <- c(length(part$rows), length(part$columns))
  is_shaped <- function(table) is.null(table) || identical(dim(table), shape)
  tables <- part[c("start", "free", "possible")]
  stopifnot(rlang::is_dictionaryish(part), vapply(tables, is_shaped, NA))
  part
}

copy_fields <- c("grouped", "copies", "repeated")

copies_of <- function(part) Filter(Negate(is.null), part[intersect(copy_fields, names(part))])

# An array of a part's parameters: rows by columns by terms.
#
# `stems` names the variables of each column, and `indices` says which of the row, the column and
# the term follow in brackets. coef() gives the `shown` cells, in an array with these `labels`, and
# NA in the `absent` rows. `read(values, refuse, exact)` checks a user's values for all copies of
# those, which are `exact` unless they are only a start.
# `complement` is the column, if any, that holds one minus the free cell of its row.
#
# A block may also have `sources`, the cell whose value each one takes; `show(values)`, which
# completes the values for coef(); and its own `element` of that list.
new_block <- function(start, free, stems, indices, labels, absent, read, terms = 1L,
                      shown = TRUE, complement = NA_integer_, effects = FALSE) {
  list(
    shape = c(dim(free), terms), start = rep_len(start, length(free) * terms),
    free = rep(free, terms), stems = rep_len(stems, ncol(free)), indices = indices,
    labels = labels, absent = absent, read = read, shown = rep_len(shown, length(free) * terms),
    complement = complement, effects = effects
  )
}

# A block that is an element of coef() under the name of its variables.
own_block <- function(start, free, stem, indices, labels, read, absent = FALSE) {
  c(new_block(start, free, stem %||% "", indices, labels, absent, read), element = stem)
}

no_effects <- function() {
  new_block(0, matrix(TRUE, 0, 1), "", NULL, list(), FALSE, NULL, terms = 0L, effects = TRUE)
}

# The covariates' effects on the `free` cells. The others are zero.
effect_block <- function(part, free, stems, indices, labels, shown = TRUE) {
  new_block(
    0, free, stems, c(indices, "term"), c(labels, list(term = part$coding$names)),
    silent_rows(part), function(values, refuse, exact) values,
    terms = length(part$effect_sd), shown = shown, effects = TRUE
  )
}

# The states in which an outcome is not measured, such as death.
silent_rows <- function(part) rowSums(part$start != 0 | part$free) == 0

# The functions of a kind: those given, and for the rest those of `base`.
extend_kind <- function(base, ...) replace(base, ...names(), list(...))

# What the parts of all outcomes do alike. A fit needs an outcome's covariates only where it was
# seen, and a prediction needs them at all rows.
outcome_kind <- function() {
  list(
    slot = "outcome", subject = "what is recorded in each state", by_subject = FALSE,
    acts = function(part, data, rows, everywhere) {
      if (!is.null(part$steps)) everywhere <- everywhere & rows$step %in% part$steps
      everywhere | !is.na(data$outcomes[[part$outcome]]$values[rows$visit])
    },
    typical = function(data, rows) rows$visit %in% which(has_outcome(data$outcomes)),
    effect_target = function(part) part$outcome
  )
}

# What a part is called in a message.
part_name <- function(part) part$outcome %||% part$role

# The effects of the dynamics, on the cells that they act on.
move_effect_block <- function(part, block) {
  if (!is.null(part$sources)) {
    first <- (col(part$sources) - 1L) * nrow(part$sources)
    block$free <- block$free & c(part$sources > 0)
    block$sources <- c(first + ifelse(part$sources > 0, part$sources, row(part$sources)))
  }
  block
}

latent_count <- function(spec) length(spec$latent)
