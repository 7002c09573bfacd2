# The guard on a contrast: it warns when the model's answer is not borne out by the subjects' own
# visits, or carries a difference that the arms had at baseline.

# The thresholds `gap` and `carried` are in the contrast's standard deviations: how far a bound of
# its interval must be off to matter, and how much of a difference at baseline it must carry.
# `filled` is a share of an arm. The others are each the chance that a test rejects randomised
# arms, or a true model.
guard_caution <- function() {
  new_caution(
    "guard", "contrast", "The model does not follow the subjects' own visits, and a bound is off by
     {limit$gap} standard deviations, or `assume` fills in {100 * limit$filled}% of an arm; or the
     contrast carries {limit$carried} standard deviations from a difference at baseline. See
     [phmm_contrast()].",
    function(fit, asked, compared, call, ...) {
      applies <- can_guard(fit, asked, compared$posed, call)
      if (applies) guard_contrast(fit, asked, compared, call, ...)
    }, c("{headline}", "{answers}"), c(
      "For a randomised trial, fit with `phmm_trial()`.",
      is_wrong = "Otherwise give `assume = phmm_assume()`, which keeps those visits, if few left."
    ), list(
      gap = 0.2, carried = 0.5, imbalance = 0.01, filled = 0.2,
      misfit = c(course = 0.04, near = 0.001, lasting = 0.001)
    )
  )
}

misfit_headline <- paste(
  "The model does not follow the subjects' own visits,", "so this contrast may be wrong."
)

# It is for arms that keep their subjects. A trial's recipe needs none.
can_guard <- function(fit, asked, posed, call) {
  info <- fit_info(fit)
  data <- info$data
  applies <- c(
    is.null(info$trial), has_converged(fit), is_assumable(asked), !is.null(posed$by),
    any(has_outcome(data$outcomes)), max(posed$question$steps) > 0
  )
  all(applies) && {
    arms <- carried_column(posed$by, data, call)
    all(arms == arms[match(data$visits$subject, data$visits$subject)])
  }
}

guard_contrast <- function(fit, asked, compared, call, contrast, limit) {
  info <- fit_info(fit)
  number <- compared$posed$question$outcome %||% 1
  posed <- with_own_visits(compared$posed, number, info, call)
  robust <- posed$robust %||% read_robust(list(), info, call, always = TRUE)
  draws <- some_draws(fit, 500, call)
  jackknife <- new_jackknife(robust, info, draws, call)
  filled <- if (!is.null(asked$assume)) doubted_fills(info, posed, asked, draws, limit, call)
  if (!is.null(filled)) {
    return(filled)
  }
  is_wrong <- is.null(asked$assume) &&
    has_misfit(info, posed, asked$outcome, draws, jackknife, limit$misfit, call)
  baseline <- baseline_differences(info, posed, number, jackknife, limit$imbalance)
  if (!is_wrong && !any(baseline$is_apart)) {
    return(NULL)
  }
  rows <- beside_own_visits(contrast, info, asked, posed, baseline, jackknife, call)
  carries <- rows$carried > limit$carried & rows$is_apart
  doubted <- (is_wrong & rows$gap > limit$gap) | carries
  if (any(doubted, na.rm = TRUE)) {
    worst <- rows[which.max(ifelse(doubted, rows$gap, NA)), ]
    if (!isTRUE(worst$shift > limit$carried)) baseline <- NULL
    describe_doubt(contrast, worst, is_wrong, baseline, info)
  }
}

# An assumption keeps the subjects' visits, but takes the rest from the model. No second answer says
# how far that matters, so each test is at the strictest level.
doubted_fills <- function(info, posed, asked, draws, limit, call) {
  data <- info$data
  ended <- data$visits$subject[is_ended(info$spec, data, call)]
  is_gone <- replace(present_steps(info$spec, data, call) < max(posed$question$steps), ended, FALSE)
  share <- max(tapply(is_gone, posed$bound$arms, mean), na.rm = TRUE)
  if (share < limit$filled || all(strategies_of(asked$assume) == "worst")) {
    return(NULL)
  }
  info$data <- fitted_data(info)
  posed$bound <- NULL
  posed <- with_own_visits(posed, posed$question$outcome %||% 1, info, call)
  jackknife <- new_jackknife(read_robust(list(), info, call, always = TRUE), info, draws, call)
  levels <- pmin(limit$misfit, min(limit$misfit))
  if (has_misfit(info, posed, asked$outcome, draws, jackknife, levels, call)) {
    list(
      headline = misfit_headline,
      answers = paste0("It fills in the last outcome of ", round(100 * share), "% of one arm."),
      is_wrong = FALSE
    )
  }
}

# For each pair of arms that may have been randomised: the `differences` in their mean outcome at
# the origin, the units' `influence` on those, and whether each `is_apart` by more than chance.
baseline_differences <- function(info, posed, number, jackknife, level) {
  arms <- posed$bound$arms
  if (!grepl(arm_pattern, posed$by, ignore.case = TRUE) && !any(is_control(levels(arms)))) {
    return(NULL)
  }
  first <- origin_values(info$data, number)
  is_in <- outer(as.integer(arms), seq_len(nlevels(arms)), `==`)
  weights <- is_in * jackknife$weights * !is.na(first)
  shares <- proportions(weights, 2)
  first[is.na(first)] <- 0
  means <- colSums(shares * first)
  paired <- function(x) x[, posed$pairs$own, drop = FALSE] - x[, posed$pairs$other, drop = FALSE]
  influence <- paired(by_unit(shares * outer(first, means, `-`), jackknife))
  differences <- c(paired(t(means)))
  units <- min(colSums(rowsum(weights, jackknife$unit) > 0) * mean(jackknife$copies))
  sizes <- abs(differences) / sqrt(colSums(influence^2)) * sqrt(max(units - 1, 0) / units)
  chances <- 2 * length(sizes) * stats::pt(-sizes, max(2 * units - 2, 1))
  list(
    means = stats::setNames(means, levels(arms)), differences = differences, influence = influence,
    is_apart = (chances < level) %in% TRUE, outcome = outcome_titles(info$data)[[number]]
  )
}

# Some `row`s of a contrast. Each has the answer from the subjects' `own` visits, and that answer
# `adjusted` for any `baseline` by a `shift`; the `gap` to its interval; and what it has `carried`
# of the baseline.
beside_own_visits <- function(contrast, info, asked, posed, baseline, jackknife, call) {
  times <- some_times(unique(contrast$time[contrast$time > axis_time(info$data, 0)]))
  asked[[posed$question$quantity$arguments[1]]] <- times
  own <- with_question(posed, asked$what, asked, info, call)
  sides <- contrast_sides(own_visit_results(info, own, jackknife$centre, call), own)
  type <- attr(contrast, "about")$type
  scale <- list(to = identity, from = identity)
  if (grepl("ratio", type)) scale <- list(to = function(x) log(pmax(x, 0)), from = exp)
  apart <- scale$to(contrast_types[[type]](sides$own$apart, sides$other$apart))
  influence <- by_unit(as_departures(apart), jackknife)
  row <- which(contrast$time %in% times)
  pair <- rep(seq_along(posed$pairs$own), each = length(row) / length(posed$pairs$own))
  first <- if (is.null(baseline)) 0 * influence else baseline$influence[, pair, drop = FALSE]
  slopes <- colSums(influence * first) / colSums(first^2)
  slopes[!is.finite(slopes)] <- 0
  first[!is.finite(first)] <- 0
  shifts <- ifelse(slopes == 0, 0, slopes * baseline$differences[pair])
  errors <- sqrt(colSums((influence - first * rep(slopes, each = nrow(first)))^2))
  spreads <- apply(scale$to(attr(contrast, "draws")[, row, drop = FALSE]), 2, stats::sd)
  gaps <- scale$to(contrast$estimate[row]) - (apart[1, ] - shifts)
  data.frame(
    row,
    own = scale$from(apart[1, ]), adjusted = scale$from(apart[1, ] - shifts),
    gap = (abs(gaps) + 2 * pmax(errors - spreads, 0)) / spreads,
    shift = abs(shifts) / spreads, carried = pmin(abs(shifts), gaps * sign(shifts)) / spreads,
    is_apart = baseline$is_apart[pair] %||% FALSE
  )[spreads > 1e-10 * pmax(abs(contrast$estimate[row]), errors) & !is.na(spreads), ]
}

describe_doubt <- function(contrast, found, is_wrong, baseline, info) {
  x <- contrast[found$row, ]
  about <- attr(contrast, "about")
  number <- function(value) number_text(round(value, 2 - floor(log10(x$upper - x$lower))), 3)
  key <- x[intersect(c("state", "level"), about$keys)]
  when <- time_phrase(time_title(info$data), value_text(x$time))
  answers <- c(
    paste0(
      "For ", contrast_formula(x), if (length(key) > 0) paste(" in", quoted_list(key[[1]])),
      if (about$duration) " up to " else " at ", when, ", it gives ", number(x$estimate), " (",
      number(x$lower), " to ", number(x$upper), ")."
    ),
    if (is_wrong) paste0("Keeping each subject's own visits gives about ", number(found$own), "."),
    if (!is.null(baseline)) {
      means <- plain_list(paste(number_text(baseline$means, 3), "for", names(baseline$means)), 12)
      first <- times_phrase(time_title(info$data), axis_time(info$data, 0))
      paste0(
        "At ", first, ", which is taken for the baseline, the mean ", baseline$outcome, " was ",
        means, ". Adjusting for that gives about ", number(found$adjusted), "."
      )
    }
  )
  headline <- if (is_wrong) {
    misfit_headline
  } else {
    "The arms differed at baseline, and this contrast carries that difference."
  }
  list(headline = headline, answers = paste(answers, collapse = " "), is_wrong = is_wrong)
}
