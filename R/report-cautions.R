# The cautions of a report. Each is said once, on the first page.

# `found` are the cautions of the fit and of the report's own questions.
report_cautions <- function(estimand, found, check, sensitivity) {
  flagged <- unique(tolower(predictive_titles[check$checks$check[check$checks$flagged]]))
  failed <- unique(sensitivity$contrasts$multiple[sensitivity$contrasts$converged %in% FALSE])
  merge_cautions(c(
    if (length(flagged) > 0) {
      paste0(
        "The model does not fit these data in every respect (", paste(flagged, collapse = "; "),
        "). See the model checks before relying on it."
      )
    },
    thin_data_caution(estimand), survivor_caution(estimand), ongoing_caution(estimand), found,
    if (length(failed) > 0) {
      paste0(
        "Some refits of the sensitivity analysis have NOT converged (at ",
        if (length(failed) > 1) "multiples" else "a multiple", " of ",
        plain_list(number_text(failed, 3), 12), "). Nothing can be concluded from them."
      )
    }
  ))
}

cautions_prose <- function(cautions, fit) {
  no <- if (has_converged(fit)) "The fit and its checks raised none." else "See the warning above."
  new_prose(if (length(cautions) > 0) plain_words(cautions, TRUE) else no)
}

# A map may have been made for another question, and it leaves out the assumption's own deltas.
tipping_caution <- function(contrast, tipping) {
  start <- if (!is.null(tipping) && !is.null(contrast)) without_deltas(tipping)
  if (!is.null(start) && !all(signif(contrast$estimate, 8) %in% signif(start$estimate, 8))) {
    paste(
      "The tipping map does not start from the main result, since it is for another question or",
      "assumption, or leaves out the deltas that were assumed. Its own table says where it starts."
    )
  }
}

# Deaths decide who is left to be measured, or to be in a living state.
survivor_caution <- function(estimand) {
  if (is_among_survivors(estimand) && compares_arms(estimand) && any(estimand$courses$ending > 0)) {
    words <- ending_words(estimand$info)
    paste0(
      "The ", words$others, " of different arms need not be alike: an arm that loses its sickest ",
      "subjects can look better. Read the means together with the ", words$events, "."
    )
  }
}

ongoing_caution <- function(estimand) {
  count <- sum(estimand$courses$ongoing)
  assume <- estimand$assume
  is_assumed <- !is.null(assume) && any(strategies_of(assume) != "mar", assume$delta != 0)
  if (count > 0 && is_assumed && is.null(assume$events)) {
    paste(
      "What is assumed of dropouts was also applied to the", counted(count, "subject"),
      "still in follow-up. To spare them, list the dropouts in `events`."
    )
  }
}

thin_data_caution <- function(estimand) {
  step <- max(estimand$steps)
  counts <- count_attendance(estimand$info, estimand$courses, estimand$arms, step, estimand$call)
  seen <- sum(counts$seen)
  if (seen < sum(counts$living) / 2) {
    paste0(
      if (seen == 0) "None" else paste("Only", count_text(seen)), " of the ",
      counted(sum(counts$living), "subject"),
      if (any(estimand$info$spec$terminal)) {
        paste(" not known to have", ending_words(estimand$info)$ended)
      },
      if (seen > 1) " were" else " was", " seen ", at_or_near(estimand$info), " ",
      step_phrase(estimand), ", so the estimate rests heavily on the model."
    )
  }
}

# Cautions that differ only in the names that they quote become one.
merge_cautions <- function(cautions) {
  cautions <- unique(as.character(cautions))
  pattern <- "\"([^\"\\\\]|\\\\.)*\""
  forms <- gsub(pattern, "\"\"", cautions, perl = TRUE)
  vapply(split(cautions, match(forms, forms)), function(alike) {
    quoted <- regmatches(alike, gregexpr(pattern, alike, perl = TRUE))
    others <- vapply(quoted[-1], function(own) {
      paste(unique(own[own != quoted[[1]]]), collapse = " with ")
    }, "")
    also <- if (length(others) > 0) paste0(" The same holds for ", plain_list(others, 30), ".")
    paste0(alike[1], also)
  }, "", USE.NAMES = FALSE)
}

# A result without the notes that the first page has given: its cautions, and what it assumes.
without_cautions <- function(x) {
  quiet <- function(about) {
    openings <- "^(Caution: |The fit has cautions|The chains have NOT|Each mean is among)"
    said <- grepl(openings, about$notes)
    replace(about, "notes", list(about$notes[!said & !about$notes %in% about$assumption]))
  }
  if (!is.null(attr(x, "about"))) attr(x, "about") <- quiet(attr(x, "about"))
  if (!is.data.frame(x) && !is.null(x$about)) x$about <- quiet(x$about)
  x
}
