# Contexts: the distinct combinations of group and covariates in which a team of parts acts.
#
# Each part of a team has the same contexts: `of` each row, and for each context the `copy_of` the
# part that it uses and its `covariates`. The leader's may also have a value that is `given`.

copy_at <- function(part, data, subject) {
  if (part$grouped) data$subjects$group[subject] else rep.int(1L, length(subject))
}

# A list by part, for some `rows` whose covariates are in a `frame`.
team_contexts <- function(team, frame, data, rows, call) {
  leader <- team[[1]]
  given <- given_values(leader, frame, rows$step, call)
  if (!is.null(leader$origin$time)) frame[[data$columns$time]][!is.na(given)] <- leader$origin$time
  each <- lapply(team, function(part) {
    copy <- copy_at(part, data, rows$subject)
    own <- as_table(as.list(frame)[part$uses], length(copy))
    if (!is.null(part$coding)) {
      return(find_contexts(part$coding, own, copy, call))
    }
    values <- if (length(own) > 0) kind_of(part)$covariate(part, own, call)
    of <- distinct_rows(c(list(copy), if (!is.null(values)) list(values)))
    first <- !duplicated(of)
    list(of = of, copy_of = copy[first], covariates = if (!is.null(values)) t(values[first]))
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

# Those of the team of the leader `name` at some rows. `of` is for each subject in the initial
# part's, and is NULL if there is one context.
row_contexts <- function(name, spec, data, rows, everywhere, call) {
  leader <- spec$parts[[name]]
  team <- team_of(spec, name)
  by_subject <- kind_of(leader)$by_subject
  subject <- if (by_subject) seq_along(data$subjects$group) else rows$subject
  uses <- unique(covariate_names(spec, name))
  if (length(uses) == 0) {
    groups <- seq_len(max(vapply(team, `[[`, 0L, "copies")))
    of <- if (any(vapply(team, `[[`, NA, "grouped"))) data$subjects$group[subject]
    return(lapply(team, function(part) list(of = of, copy_of = pmin(groups, part$copies))))
  }
  own <- rows_for_part(leader, data, rows, everywhere)
  contexts <- team_contexts(team, covariate_frame(uses, data, own, call), data, own, call)
  check_limit(
    as.double(length(contexts[[1]]$copy_of)) * length(leader$start), max_tabulated,
    paste("numbers for the distinct covariate values of", leader$role),
    "Round or group the covariates, or use fewer states.", call
  )
  if (!by_subject) contexts[[1]]$of <- replace(rep(1L, length(subject)), own$at, contexts[[1]]$of)
  contexts
}
