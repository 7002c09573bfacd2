# The odds ratio or the hazard ratio of one arm against another, at the same covariates.

ask_effect <- function(question, info, given, call) {
  spec <- info$spec
  part <- spec$parts$dynamics
  is_wrong <- is.null(part$coding) || part$grouped || class_count(spec) > 1
  abort_if(is_wrong, c("effect", "estimate"), call, c(
    "{.val effect} needs the arm as a covariate of {.arg transition}, with no {.arg by} or
     classes.",
    i = "Ask for {.val intensity} with {.code type = \"ratio\"}, or for {.val occupancy} with
         {.code type = \"odds_ratio\"}."
  ))
  rows <- which(spec$variables$part == "dynamics" & spec$variables$term > 0)
  cells <- spec$variables[rows, ]
  each <- unname(split(rows, distinct_rows(cells[c("row", "column")])))
  cells <- spec$variables[vapply(each, `[`, 0L, 1), ]
  if (is_on_scale(part)) {
    idle <- given_names(given[c("from", "states")])
    check_none_idle(idle, " on an ordered scale's odds ratio", "Remove it.", "argument", call)
    is_kept <- !duplicated(lapply(each, function(own) spec$variables$position[own]))
    keys <- if (sum(is_kept) > 1) list(cut = kind_of(part)$effect_rows(part, cells))
  } else {
    is_kept <- cells$row %in% (question$from %||% cells$row) &
      cells$column %in% unlist(question$sets)
    keys <- lapply(list(from = cells$row, to = cells$column), function(own) spec$states[own])
  }
  abort_if(!any(is_kept), c("effect", "estimate"), call, c(
    "No covariate acts on a move between those states.", i = "Change {.arg from} or {.arg states}."
  ))
  ratio <- tolower(sub("s$", "", kind_of(part)$effect_ratio(part)))
  c(question, list(
    effects = each[is_kept],
    keys = lapply(keys, function(own) factor(own[is_kept], unique(own[is_kept]))),
    subject = paste(ratio, "for", kind_of(part)$effect_target(part))
  ))
}

# The exponential of the subjects' mean linear predictor. All but the arm's effect cancels in a
# ratio.
effect_values <- function(cohort, question) {
  terms <- cohort$spec$variables$term
  found <- lapply(question$steps, function(step) {
    contexts <- cohort_contexts(cohort, "dynamics", profile_rows(cohort, step))$dynamics
    design <- contexts$covariates[, contexts$of, drop = FALSE]
    design <- if (cohort$apart) design[, cohort$profile, drop = FALSE] else design %*% cohort$shares
    logs <- do.call(cbind, lapply(question$effects, function(own) {
      c(cohort$draws[, own, drop = FALSE] %*% design[terms[own], , drop = FALSE])
    }))
    exp(if (cohort$apart) with_departures(logs, cohort$weights) else logs)
  })
  keys <- cross_keys(time = question$times, cell = seq_along(question$effects))
  keys[names(question$keys)] <- lapply(question$keys, `[`, keys$cell)
  list(keys = keys[names(keys) != "cell"], values = do.call(cbind, found))
}
