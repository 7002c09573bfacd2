#' A two-way tipping-point analysis
#'
#' Gives a contrast for every pair of deltas, one for the dropouts of each arm, and finds where the
#' conclusion changes. A delta is a log odds ratio toward the worse states at the times after a
#' subject's last visit, as in [phmm_assume()]. Nothing is refitted.
#'
#' The conclusion is whether the interval excludes no difference, and on which side. The *boundary*
#' is where a bound of the interval crosses it, interpolated between the deltas tried. All cells
#' share their random numbers, so the map is smooth. Each is the result of [phmm_contrast()] with
#' those deltas and the same number of `draws`, and carries its Monte Carlo error.
#'
#' @inheritParams phmm_estimate
#' @param what The quantity, as in [phmm_estimate()].
#' @param ... Other arguments of [phmm_contrast()]. By default the contrast is at the last scheduled
#'   time, and for the `worse` states together. Give `times` for the protocol's primary visit.
#' @param delta The deltas to try in each arm, up to 101 of them; 0 is always added. A list named by
#'   arm gives each its own, and an arm that it leaves out has 0 alone.
#' @param worse As in [phmm_assume()].
#' @param assume A result of [phmm_assume()] without a `delta`, for another strategy or for a table
#'   of events. The deltas are added on top of it.
#' @return A list of class `phmm_tipping`, which prints, and plots as a heat map.
#'   * `contrasts` has the rows of [phmm_contrast()] at each `delta` of the group and
#'     `reference_delta` of the reference arm, with the `conclusion`: `"higher"`, `"lower"` or
#'     `"unclear"`. [as.data.frame()] gives it too.
#'   * `boundary` has the pairs of deltas at which the `bound` (`"lower"` or `"upper"`) crosses no
#'     difference.
#'   * `tipping_point` has, for each contrast and each `arm` alone, the deltas `below` and `above` 0
#'     at which the conclusion first changes, or `NA` if the conclusion, which may be `"unclear"`,
#'     is the same at all the deltas tried.
#' @seealso [phmm_sensitivity()], which also covers visits that were missed before the last one, and
#'   `vignette("missingness", "phmmr")`.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' tipping <- phmm_tipping(fit, "mean", times = 12)
#' tipping
#' plot(tipping)
#' @export
phmm_tipping <- function(fit, what = "occupancy", ..., delta = seq(-4, 4, by = 0.5), worse = NULL,
                         assume = NULL) {
  call <- environment()
  info <- fit_info(fit, "phmm_fit", call)
  assume <- check_assume(assume, call) %||% phmm_assume()
  if (!is.null(assume$delta) || all(strategies_of(assume) == "worst")) {
    phmm_abort(c(
      "{.arg assume} must leave the deltas to the grid, so it can have no {.arg delta} and cannot be
       {.val worst}.",
      i = "Give the values to try as {.arg delta} of {.fn phmm_tipping}."
    ), c("assume", "argument"), call = call)
  }
  assume["worse"] <- list(worse %||% assume$worse)
  held <- holding_conditions(read_severity(assume$worse, info$spec, call)$worse)
  last <- final_step(info$spec, info$data, call)
  if (missing(what)) what <- default_quantity(info)
  asked <- sensitivity_question(info, what, list(..., assume = assume), held$value, last, call)
  compared <- compare_arms(fit, asked, call, read_delta_grid(delta, call))
  check_limit(
    nrow(compared$keys), max_panels, "maps", "Ask for fewer {.arg times} or {.arg states}.", call
  )
  maps <- lapply(seq_len(nrow(compared$keys)), contrast_map, compared)
  gather <- function(get, ...) {
    each <- Map(function(map, row) {
      found <- get(map, ...)
      data.frame(compared$keys[rep(row, nrow(found)), , drop = FALSE], found)
    }, maps, seq_along(maps))
    do.call(rbind, c(each, make.row.names = FALSE))
  }
  null <- no_difference(compared$about)
  structure(list(
    contrasts = gather(identity), boundary = gather(map_boundary, null),
    tipping_point = gather(one_arm_tips, null),
    shift = describe_shift(compared$posed$bound$severity, titled_spec(info)),
    about = compared$about
  ), class = "phmm_tipping")
}

read_delta_grid <- function(delta, call) {
  if (!is.list(delta) && rlang::is_named(delta)) delta <- as.list(delta)
  each <- if (is.list(delta)) delta else list(delta)
  valid <- function(x) is_finite_numeric(x) && length(x) <= 101
  named <- !is.list(delta) || rlang::is_dictionaryish(delta)
  if (!named || !all(vapply(each, valid, NA)) || all(unlist(each) == 0)) {
    rule <- "up to 101 finite numbers, not all 0, or a list of such named by arm"
    abort_argument(delta, "delta", rule, call)
  }
  # A sequence can miss zero by a rounding error.
  each <- lapply(each, function(x) sort(unique(c(0, round(as.double(x), 10)))))
  if (is.list(delta)) each else each[[1]]
}

# The arguments of phmm_contrast(): by default for the `worse` states, at the step `last`.
sensitivity_question <- function(info, what, given, worse, last, call) {
  what <- check_choice(what, names(quantities()), "what", call)
  quantity <- quantities()[[what]]
  worse <- names(worse)
  asked <- list(what = what, states = if (quantity$of_states) {
    if (quantity$pools) list(worse) else worse
  })
  if (!is.null(quantity$default_steps(last, info$data))) {
    asked[[quantity$arguments[1]]] <- axis_time(info$data, info$trial$last %||% last)
  }
  asked <- read_contrast_arguments(c(given, asked[setdiff(names(asked), names(given))]), call)
  replace(asked, "reference", list(asked$reference %||% info$trial$reference))
}

# One contrast at each pair of deltas, the group's varying fastest.
contrast_map <- function(row, compared) {
  count <- nrow(compared$found$keys)
  column <- (row - 1) %% count + 1
  arms <- lapply(compared$posed$pairs, `[`, (row - 1) %/% count + 1)
  results <- lapply(arms, function(arm) compared$found$results[[arm]])
  deltas <- lapply(arms, function(arm) compared$posed$bound$deltas[[arm]])
  keys <- compared$keys[rep(row, length(deltas$own)), ]
  map <- do.call(rbind, Map(function(other, delta) {
    pairs <- lapply(results$own, pair_results, other, compared$posed$question)
    side <- function(name) {
      bind_results(lapply(pairs, function(pair) lapply(pair[[name]], function(x) x[, column])))
    }
    found <- summarise_contrast(side("own"), side("other"), keys, compared)
    cbind(delta = deltas$own, reference_delta = delta, found$summaries)
  }, results$other, deltas$other))
  verdict <- verdicts(map, no_difference(compared$about))
  cbind(map, conclusion = factor(verdict, -1:1, c("lower", "unclear", "higher")))
}

# 1 where an interval lies above `null`, -1 where it lies below, and otherwise 0.
verdicts <- function(rows, null) ((rows$lower > null) %in% TRUE) - ((rows$upper < null) %in% TRUE)

# The first of the `places` at which the verdict changes, as `rows` lead away from the first.
first_tip <- function(rows, places, null) {
  verdict <- verdicts(rows, null)
  after <- which(verdict != verdict[1])[1]
  if (is.na(after)) {
    return(NA_real_)
  }
  side <- if (verdict[1] != 0) verdict[1] else verdict[after]
  bound <- (if (side > 0) rows$lower else rows$upper)[after - 1:0] - null
  ends <- places[after - 1:0]
  ends[1] + diff(ends) * bound[1] / (bound[1] - bound[2])
}

# The nearest tips on either side of the place 0.
nearest_tips <- function(rows, places, null) {
  sides <- list(below = rev(which(places <= 0)), above = which(places >= 0))
  as.data.frame(lapply(sides, function(at) first_tip(rows[at, ], places[at], null)))
}

one_arm_tips <- function(map, null) {
  own <- map[map$reference_delta == 0, ]
  other <- map[map$delta == 0, ]
  cbind(arm = c("group", "reference"), rbind(
    nearest_tips(own, own$delta, null), nearest_tips(other, other$reference_delta, null)
  ))
}

# The crossings between neighbouring cells, in order along each bound's curve.
map_boundary <- function(map, null) {
  width <- sum(map$reference_delta == 0)
  cell <- seq_len(nrow(map))
  from <- c(cell[cell %% width != 0], cell[cell + width <= nrow(map)])
  to <- c(cell[cell %% width != 0] + 1, cell[cell + width <= nrow(map)] + width)
  do.call(rbind, lapply(c("lower", "upper"), function(bound) {
    value <- map[[bound]] - null
    beyond <- if (bound == "lower") value > 0 else value < 0
    crossed <- which(beyond[from] != beyond[to])
    share <- value[from[crossed]] / (value[from[crossed]] - value[to[crossed]])
    between <- function(x) x[from[crossed]] + share * (x[to[crossed]] - x[from[crossed]])
    found <- data.frame(
      bound = rep(bound, length(crossed)), delta = between(map$delta),
      reference_delta = between(map$reference_delta)
    )
    found[order(found$delta + found$reference_delta), ]
  }))
}

#' @rdname phmm_tipping
#' @param x A result of `phmm_tipping()`.
#' @export
print.phmm_tipping <- function(x, ...) {
  print(tipping_prose(x))
  invisible(x)
}

#' @rdname phmm_tipping
#' @method as.data.frame phmm_tipping
#' @export
as.data.frame.phmm_tipping <- function(x, ...) x$contrasts

tipping_prose <- function(x) {
  base <- without_deltas(x)
  new_prose(
    titled_table(contrast_table(base), paste0(estimate_heading(base), ", with no delta")),
    paste(estimate_notes(base), collapse = " "), describe_boundary(x)
  )
}

without_deltas <- function(x) {
  structure(
    x$contrasts[x$contrasts$delta == 0 & x$contrasts$reference_delta == 0, ], about = x$about
  )
}

# Words that tell the contrasts of a sensitivity analysis apart.
contrast_labels <- function(rows, about) {
  keys <- key_table(structure(rows, about = about), c("group", "reference"))
  pairs <- unname(Map(paste, names(keys), keys))
  pairs[names(keys) == about$time] <- list(time_phrase(about$time, keys[[about$time]]))
  do.call(paste, c(list(paste(rows$group, "against", rows$reference)), pairs, sep = ", "))
}

describe_verdict <- function(rows, null) {
  # With a few thousand effective draws, a bound moves by up to 3% of the interval between runs.
  near <- pmin(abs(rows$lower - null), abs(rows$upper - null)) < 0.03 * (rows$upper - rows$lower)
  paste0(
    "the interval ", ifelse(verdicts(rows, null) != 0, "excludes ", "includes "), null,
    ifelse(near %in% TRUE, ", but so narrowly that another run could say otherwise", "")
  )
}

describe_boundary <- function(x) {
  base <- without_deltas(x)
  contrast <- distinct_rows(x$contrasts[x$about$keys])
  each <- vapply(seq_len(nrow(base)), function(row) {
    map <- x$contrasts[contrast == row, ]
    tips <- as.matrix(x$tipping_point[2 * row - 1:0, c("below", "above")])
    arms <- c(as.character(base$group[row]), as.character(base$reference[row]))
    alone <- unlist(lapply(1:2, function(arm) {
      at <- tips[arm, !is.na(tips[arm, ])]
      text <- paste0(
        number_text(at, 2), " (an odds ratio of ", number_text(signif(exp(at), 2)), ")"
      )
      if (length(at) > 0) paste0(paste(text, collapse = " or "), " on ", arms[arm], " alone")
    }))
    if (length(alone) > 0) {
      paste0("That changes with a delta of about ", paste(alone, collapse = ", or of about "), ".")
    } else if (any(map$conclusion != base$conclusion[row])) {
      "No delta that was tried changes that in one arm alone, but deltas in both arms together do."
    } else if (length(unique(map$estimate)) == 1) {
      paste(
        "No delta can change this result, so the map does NOT test it. A delta moves only the",
        "living, and only where they were not seen. For deaths, use phmm_sensitivity()."
      )
    } else {
      tried <- span_text(c(map$delta, map$reference_delta))
      paste0("That holds at all the deltas that were tried, from ", tried, ".")
    }
  }, "")
  c(
    paste0("A delta is added, for the subjects who dropped out of an arm, to ", x$shift, "."),
    paste0(
      "For ", contrast_labels(base, x$about), ": with no delta, ",
      describe_verdict(base, no_difference(x$about)), ". ", each
    )
  )
}
