# The contrasts of two arms' results.

# What is `posed` and `found`, the `keys` of the contrasts and what they are `about`, and the
# results of their `own` and their `other` arms.
compare_arms <- function(fit, asked, call,
                         posed = pose_question(fit_info(fit), asked, TRUE, call)) {
  type <- check_choice(asked$type, setdiff(names(contrast_types), "win"), "type", call)
  level <- check_share(asked$level, "level", call)
  if (posed$question$quantity$type == "ratio") type <- "ratio"
  found <- answer_question(fit, posed, asked$draws, call)
  keys <- contrast_keys(posed, found$keys)
  about <- describe_question(fit, posed, found, level)
  about[c("type", "better", "keys")] <- list(type, unname(asked$better), names(keys))
  about$median <- about$median || type != "difference"
  sides <- contrast_sides(lapply(found$results, `[[`, 1), posed)
  check_contrast_type(about, lapply(sides, `[[`, "values"), call)
  if (!is.null(posed$question$ranks)) about <- about_ranks(about)
  c(sides, list(posed = posed, found = found, keys = keys, about = about))
}

# Each side of these is already the arm's doing better.
about_ranks <- function(about) {
  quantity <- quantity_of(about$what)
  is_ratio <- about$type != "difference"
  if (is_ratio) about$title <- quantity$ratio_title
  type <- if (is_ratio) "ratio" else quantity$type
  replace(about, c("better", "is_ranked", "type"), list("higher", TRUE, type))
}

check_contrast_type <- function(about, sides, call) {
  abort_if(about$type == "odds_ratio" && !about$share, c("contrast", "argument"), call, c(
    "An odds ratio compares shares, and {.val {about$what}} is not one.",
    i = "Use {.code type = \"difference\"}, or ask for {.val occupancy} or {.val rating}."
  ))
  signed <- quantity_of(about$what)$signed || any(sides$own < 0, sides$other < 0, na.rm = TRUE)
  abort_if(about$type == "ratio" && signed, c("contrast", "argument"), call, c(
    "A ratio has no meaning here, since the {about$what} can be negative.",
    i = "Use {.code type = \"difference\"}."
  ))
}

# The draws of the contrasts of two arms' results, as `values`, and their `summaries`.
summarise_contrast <- function(own, other, keys, compared) {
  about <- compared$about
  jackknife <- compared$found$jackknife
  contrast <- function(own, other) if (!is.null(own)) contrast_types[[about$type]](own, other)
  found <- summarise_result(Map(contrast, own, other), jackknife, about)
  chances <- if (is.null(jackknife %||% about$imputations)) {
    contrast_chances(own$values, other$values, keys, about$better)
  } else {
    null <- no_difference(about)
    are_equal <- colSums(abs(own$values - other$values) > 1e-12 * abs(own$values)) == 0
    contrast_chances(
      replace(found$values, rep(are_equal %in% TRUE, each = nrow(found$values)), null), null, keys,
      about$better
    )
  }
  chances[is.na(found$summaries$estimate), ] <- NA
  list(values = found$values, summaries = cbind(found$summaries, chances))
}

new_contrast <- function(compared, own = compared$own, other = compared$other) {
  found <- summarise_contrast(own, other, compared$keys, compared)
  new_estimate(compared$keys, found$summaries, found$values, compared$about, "phmm_contrast")
}

contrast_chances <- function(own, other, keys, better) {
  # What differs by rounding alone is equal.
  side <- (own > other + 1e-12 * abs(other)) - (other > own + 1e-12 * abs(own))
  favoured_arms(ifelse(colSums(side != 0) == 0, NA_real_, colMeans(side > 0)), keys, better)
}

favoured_arms <- function(higher, keys, better) {
  if (is.null(better)) {
    return(data.frame(prob_higher = higher))
  }
  good <- if (better == "higher") higher else 1 - higher
  data.frame(
    prob_higher = higher,
    favours = ifelse(good >= 0.5, as.character(keys$group), as.character(keys$reference)),
    prob_favours = pmax(good, 1 - good)
  )
}

# The draws of the differences between the arms, and of their parts within the follow-up.
differences_within <- function(compared) {
  within <- compared$found$within
  pairs <- compared$posed$pairs
  if (!is.null(within[[1]])) {
    within <- do.call(cbind, Map(`-`, within[pairs$own], within[pairs$other]))
    list(values = compared$own$values - compared$other$values, within = within)
  }
}
