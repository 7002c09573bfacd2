# Contexts: the distinct combinations of group and covariates in which some parts act.
#
# A leader and its followers have the same contexts: `of` each row, and for each context the
# `copy_of` the part that it uses and its `covariates`. The leader's may have a value that is
# `given`.

copy_at <- function(part, data, subject) {
  if (part$grouped) data$subjects$group[subject] else rep.int(1L, length(subject))
}

# A list by part, for some `rows` whose covariates are in a `frame`.
shared_contexts <- function(parts, frame, data, rows, call) {
  leader <- parts[[1]]
  given <- given_values(leader, frame, rows$step, call)
  for (name in intersect(time_columns(data)[!is.null(leader$origin$time)], names(frame))) {
    frame[[name]][!is.na(given)] <- timed_values(name, data, leader$origin$time)
  }
  each <- lapply(parts, function(part) {
    own <- as_table(as.list(frame)[part$uses], length(rows$subject))
    find_contexts(part, own, copy_at(part, data, rows$subject), call)
  })
  if (length(each) == 1 && is.null(given)) {
    return(each)
  }
  of <- distinct_rows(c(lapply(unname(each), `[[`, "of"), if (!is.null(given)) list(given)))
  first <- !duplicated(of)
  each <- lapply(each, function(own) {
    source <- own$of[first]
    list(
      of = of, copy_of = own$copy_of[source], covariates = own$covariates[, source, drop = FALSE]
    )
  })
  each[[1]]$given <- given[first]
  each
}

# Those of the part `name` and its followers at some rows. `of` is for each subject in the initial
# part's, and is NULL if there is one context.
row_contexts <- function(name, spec, data, rows, everywhere, call) {
  leader <- spec$parts[[name]]
  parts <- with_followers(spec, name)
  by_subject <- kind_of(leader)$by_subject
  subject <- if (by_subject) seq_along(data$subjects$group) else rows$subject
  uses <- unique(covariate_names(spec, name))
  if (length(uses) == 0) {
    groups <- seq_len(max(vapply(parts, `[[`, 0L, "copies")))
    of <- if (any(vapply(parts, `[[`, NA, "grouped"))) data$subjects$group[subject]
    return(lapply(parts, function(part) list(of = of, copy_of = pmin(groups, part$copies))))
  }
  own <- rows_for_part(leader, data, rows, everywhere)
  contexts <- shared_contexts(parts, covariate_frame(uses, data, own, call), data, own, call)
  check_limit(
    as.double(length(contexts[[1]]$copy_of)) * length(leader$start), max_tabulated,
    paste("numbers for the distinct covariate values of", leader$role),
    "Round or group the covariates, or use fewer states.", call
  )
  if (!by_subject) contexts[[1]]$of <- replace(rep(1L, length(subject)), own$at, contexts[[1]]$of)
  contexts
}

# The contexts of one part, whose columns are in a `frame`. Coding covariates is slow, so that is
# done for the distinct rows alone.
find_contexts <- function(part, frame, copy, call) {
  design_at <- function(x) if (length(x) > 0) unname(term_of(part)$design(part, x, call))
  whole <- if (is.null(part$coding)) design_at(frame)
  of <- distinct_rows(c(list(copy), if (is.null(whole)) frame else asplit(whole, 2)))
  first <- !duplicated(of)
  design <- whole[first, , drop = FALSE] %||% design_at(frame[first, , drop = FALSE])
  list(of = of, copy_of = copy[first], covariates = if (!is.null(design)) t(design))
}
