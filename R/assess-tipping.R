# The map of a contrast over deltas, its boundary, and their words.

# One contrast at each pair of deltas, the group's varying fastest.
contrast_map <- function(row, compared) {
  count <- nrow(compared$found$keys)
  column <- (row - 1) %% count + 1
  arms <- lapply(compared$posed$pairs, `[`, (row - 1) %/% count + 1)
  results <- lapply(arms, function(arm) compared$found$results[[arm]])
  deltas <- lapply(arms, function(arm) compared$posed$bound$deltas[[arm]])
  keys <- compared$keys[rep(row, length(deltas$own)), ]
  do.call(rbind, Map(function(other, delta) {
    pairs <- lapply(results$own, pair_results, other, compared$posed$question)
    side <- function(name) {
      bind_results(lapply(pairs, function(pair) lapply(pair[[name]], function(x) x[, column])))
    }
    found <- summarise_contrast(side("own"), side("other"), keys, compared)
    cbind(keys, delta = deltas$own, reference_delta = delta, found$summaries)
  }, results$other, deltas$other))
}

new_tipping <- function(compared, primary, info) {
  about <- compared$about
  null <- no_difference(about)
  maps <- lapply(seq_len(nrow(compared$keys)), function(row) {
    map <- contrast_map(row, compared)
    map <- anchored(map, map$delta == 0 & map$reference_delta == 0, primary, about)
    cbind(map, conclusion = factor(verdicts(map, null), -1:1, c("lower", "unclear", "higher")))
  })
  gather <- function(get) {
    each <- Map(function(map, row) {
      found <- get(map, null)
      data.frame(compared$keys[rep(row, nrow(found)), , drop = FALSE], found)
    }, maps, seq_along(maps))
    do.call(rbind, c(each, make.row.names = FALSE))
  }
  bound <- compared$posed$bound
  is_lasting <- about$notes %in% about$assumption | startsWith(about$notes, "Caution: ")
  about$notes <- unique(c(about$notes[is_lasting], attr(primary, "about")$notes))
  structure(list(
    contrasts = do.call(rbind, c(maps, make.row.names = FALSE)), boundary = gather(map_boundary),
    tipping_point = gather(one_arm_tips), shift = describe_shift(bound, info), about = about,
    whom = if (bound$tabled) "the subjects with events" else "the dropouts",
    worse = names(bound$severity$worse), scale = if (is.null(bound$outcome)) "state" else "outcome"
  ), class = "phmm_tipping")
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
      odds <- sprintf(" (an odds ratio of %s)", number_text(signif(exp(at), 2)))
      text <- paste0(number_text(signif(at, 2)), if (!identical(x$scale, "outcome")) odds)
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
    paste0("A delta is added, for ", x$whom %||% "the dropouts", " of an arm, to ", x$shift, "."),
    paste0(
      "For ", contrast_labels(base, x$about), ": with no delta, ",
      describe_verdict(base, no_difference(x$about)), ". ", each
    )
  )
}
