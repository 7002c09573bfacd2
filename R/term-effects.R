# The terms `(1 | id)` and `(1 | centre)`.

first_nodes <- 31L

grouping_of <- function(code) {
  if (rlang::is_call(code, "(")) code <- code[[2]]
  if (rlang::is_call(code, "|", 2) && identical(code[[2]], 1) && is.name(code[[3]])) code[[3]]
}

subject_term <- function() {
  new_term_kind(
    "subject", function(code) if (identical(grouping_of(code), quote(id))) quote(id),
    read = read_grouping, grouping = TRUE, text = function(part) "(1 | id)",
    whose = function(part) "subjects", methods = function(part, target) {
      paste0(
        "Each subject has a normal effect on ", target, ", which was summed out by quadrature. ",
        "Results are averaged over it."
      )
    }
  )
}

centre_term <- function() {
  new_term_kind(
    "penalised", grouping_of, centre_design, read_grouping, grouping = TRUE,
    text = function(part) paste0("(1 | ", part$uses, ")"),
    whose = function(part) paste("values of", part$uses), methods = function(part, target) {
      paste0(
        "Each of the ", length(part$coefficients), " values of ", part$uses, " has a normal ",
        "effect on ", target, ". Results are averaged over the subjects at their own values."
      )
    }
  )
}

# The data say which of the two a term is.
read_grouping <- function(term, data, call) {
  column <- all.vars(term$formula)
  subject <- list(adds = "subject", nodes = first_nodes, label = "subject", spread = "subject")
  if (column == data$columns$id || (column == "id" && !"id" %in% names(data$table))) {
    return(subject)
  }
  refuse <- function(reason, remedy) {
    message <- c("{.code (1 | {column})} cannot be fitted, since {reason}.", i = "{remedy}")
    phmm_abort(message, c("effects", "covariate"), call = call)
  }
  if (column %in% unlist(data$columns)) {
    refuse("it is the time, the outcome or `by`", "Give a column of centres, or `id`.")
  }
  check_covariate(column, data, call, is_category = TRUE)
  values <- carried_column(column, data, call)
  pairs <- !duplicated(distinct_rows(list(values, data$visits$subject)))
  centres <- sort(unique(values))
  # Copies of a subject have one id.
  ids <- distinct_rows(list(data$subjects$id))[data$visits$subject]
  if (all(c(length(centres), max(distinct_rows(list(values, ids)))) == max(ids))) {
    return(subject)
  }
  if (length(centres) < 2) refuse(paste("it is always", quoted_list(centres)), "Remove that term.")
  check_limit(length(centres), max_groups, "centres", "Pool the smallest.", call)
  counts <- tabulate(match(values[pairs], centres))
  list(
    adds = "centre", uses = column, label = make.names(column), spread = "centre",
    coefficients = value_text(centres), shares = counts / sum(counts)
  )
}

centre_design <- function(part, frame, call) {
  distinct <- unique(frame[[1]])
  found <- match(value_text(distinct), part$coefficients)
  abort_if(anyNA(found), c("effects", "covariate"), call, c(
    "The fit has no effect for {quoted_list(distinct[is.na(found)])} of {quoted_list(part$uses)}.",
    i = "Fit again with those subjects included, or give them one of
         {quoted_list(part$coefficients)}."
  ))
  cbind(found[match(frame[[1]], distinct)] - 1)
}
