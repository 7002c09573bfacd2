# The contrasts of a sensitivity analysis, their tipping points, and their words.

# The contrasts at each multiple, when it acts on the `sides` named.
moved_contrasts <- function(base, refits, multiples, converged, sides) {
  at_one <- refits[[match(1, multiples)]]
  do.call(rbind, Map(function(refit, multiple, converged) {
    draws <- base[c("own", "other")]
    for (side in sides[multiple != 1]) {
      draws[[side]]$values <- move_draws(
        draws[[side]]$values, at_one[[side]], refit[[side]], base$about
      )
    }
    data.frame(multiple, as.list(new_contrast(base, draws$own, draws$other)), converged)
  }, refits, multiples, converged))
}

tipping_points <- function(contrasts, about) {
  keys <- c(intersect("arm", names(contrasts)), about$keys)
  rows <- lapply(split(contrasts, distinct_rows(contrasts[keys])), function(own) {
    tips <- nearest_tips(own, log(own$multiple), no_difference(about))
    data.frame(own[1, keys, drop = FALSE], exp(tips))
  })
  do.call(rbind, c(unname(rows), make.row.names = FALSE))
}

with_tips <- function(x) {
  x$tipping_point <- tipping_points(x$contrasts, x$about)
  if (!is.null(x$one_arm)) x$one_arm$tipping_point <- tipping_points(x$one_arm$contrasts, x$about)
  x
}

# The analysis with only the multiples whose refits converged; NULL if no other than 1 did.
converged_part <- function(x) {
  is_kept <- function(rows) rows$converged %||% TRUE
  x$contrasts <- x$contrasts[is_kept(x$contrasts), ]
  if (!is.null(x$one_arm)) {
    x$one_arm$contrasts <- x$one_arm$contrasts[is_kept(x$one_arm$contrasts), ]
  }
  if (any(x$contrasts$multiple == 1) && any(x$contrasts$multiple != 1)) with_tips(x)
}

# The contrasts in the form that the tables of a phmm_contrast are made from.
sensitivity_contrasts <- function(x) {
  about <- x$about
  about$keys <- c("multiple", about$keys)
  structure(x$contrasts, about = about)
}

describe_unconverged <- function(x) {
  multiples <- unique(x$contrasts$multiple[x$contrasts$converged %in% FALSE])
  if (length(multiples) > 0) {
    paste0("The chains have NOT converged at multiples of ", plain_list(multiples), ".")
  }
}

describe_tipping <- function(x) {
  unconverged <- describe_unconverged(x)
  x <- converged_part(x)
  if (is.null(x)) {
    return(paste(unconverged, "No tipping point can be given."))
  }
  base <- x$contrasts[x$contrasts$multiple == 1, ]
  tips <- rbind(x$tipping_point[c("below", "above")], x$one_arm$tipping_point[c("below", "above")])
  arms <- c(as.character(base$group), as.character(base$reference))
  places <- c(rep("in both arms", nrow(base)), paste("on", arms, "alone"))
  found <- vapply(seq_len(nrow(tips)), function(row) {
    at <- stats::na.omit(unlist(tips[row, ]))
    if (length(at) > 0) paste(paste(number_text(at, 2), collapse = " or "), places[row]) else ""
  }, "")
  points <- apply(matrix(found, nrow(base)), 1, function(own) plain_list(own[nzchar(own)]))
  c(paste0(
    "For ", contrast_labels(base, x$about), ": with visits missed at random, ",
    describe_verdict(base, no_difference(x$about)), ". ",
    ifelse(
      nzchar(points), paste0("There is a tipping point at a multiple of about ", points, "."),
      paste0(
        "There is no tipping point at multiples from ", span_text(x$contrasts$multiple),
        if (!is.null(x$one_arm)) ", in both arms or in one alone", "."
      )
    )
  ), if (!is.null(unconverged)) paste(unconverged, "Those are left out."))
}

sensitivity_prose <- function(x) {
  times <- plain_list(number_text(x$scheduled, 7), 12)
  due <- if (is.null(x$scheduled)) "every step" else time_phrase(x$time, times)
  shown <- converged_part(x)
  contrasts <- if (!is.null(shown)) sensitivity_contrasts(shown)
  new_prose(
    paste0(
      "The odds of missing a visit, and of dropping out, in state ", quoted_list(x$worse, 12),
      " were fixed at multiples of the odds in the other states. Visits count as due at ", due,
      ", until ",
      if (x$follow_up == "data") "the last time in the data." else "each subject's last row."
    ),
    if (!is.null(shown)) {
      titled_table(
        contrast_table(contrasts),
        paste0(estimate_heading(contrasts), ", with a multiple in both arms")
      )
    },
    if (!is.null(shown)) paste(estimate_notes(contrasts), collapse = " "), describe_tipping(x),
    "These multiples act only through the fitted transitions. phmm_tipping() has no such limit."
  )
}

#' @rdname phmm_sensitivity
#' @param x A result of `phmm_sensitivity()`.
#' @export
print.phmm_sensitivity <- function(x, ...) {
  print(sensitivity_prose(x))
  invisible(x)
}
