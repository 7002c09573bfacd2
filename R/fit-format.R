# The format of saved fits, and how older formats are brought up to date.

# Raise this when a fit's attribute changes shape, and add a step to migrate_info().
fit_format <- 7L

package_version_text <- function() unname(getNamespaceVersion("phmmr"))

stamp_format <- function(info) {
  info[c("format", "version")] <- list(fit_format, package_version_text())
  info
}

migrate_info <- function(info, call) {
  abort_if(info$format > fit_format, "format", call, c(
    "This fit was saved by a newer phmmr, in format {info$format}.",
    x = "Version {package_version_text()} reads formats up to {fit_format}.",
    i = "Update phmmr to version {info$version} or later."
  ))
  info$model <- check_model(info$model, call)
  if (info$format == 1) info <- from_format_1(info, call)
  # Formats 1 and 2 have neither exact histories nor chains that jump.
  if (info$format < 3) {
    info$spec$exact <- FALSE
    if (!is.null(info$settings)) info$settings$jumps <- FALSE
  }
  # Before format 4, groups with one living state shared its outcomes by default.
  if (info$format < 4 && sum(!info$spec$death) == 1 && "emission" %in% info$spec$shared) {
    info$model$shared <- info$model$shared %||% "emission"
  }
  # Before format 5, every weight was a number of copies.
  if (info$format < 5 && !is.null(info$spec$weights)) info$spec$weights_are_copies <- TRUE
  if (info$format < 6) info <- in_format_6(info)
  used <- setdiff(c(covariate_names(info$spec), info$spec$known), unlist(info$data$columns))
  used <- intersect(used, names(info$data$table))
  info$data$table[used] <- lapply(info$data$table[used], as_read_before_7)
  replace(info, "format", fit_format)
}

in_format_6 <- function(info) {
  info$spec <- with_outcome_steps(spec_in_format_6(info$spec), info$data)
  info$runs <- if (!is.null(info$runs)) lapply(info$runs, renamed, c(step = "step_size"))
  info$modes <- if (!is.null(info$modes)) lapply(info$modes, renamed, c(rivals = "peaks"))
  info
}

# The model and the prior are given the defaults of their time, so that a refit keeps them too.
from_format_1 <- function(info, call) {
  old <- info$spec
  named <- list(
    names = old$states, counted = old$tied == 0 && is.numeric(info$arguments$states %||% 0),
    tied = old$tied
  )
  old[c("tied", "naming")] <- list(NULL, find_naming(named, info$data))
  info$spec <- spec_from_format_1(c(old, list(
    shared = as.character(info$model$shared), death = logical(length(old$states)), dated = FALSE,
    late_entry = FALSE, censored = list()
  )), call)
  info$model[c("death", "keeps_endings")] <- list(FALSE, TRUE)
  if (length(info$model$shared) == 0) info$model$shared <- character()
  parts <- stats::setNames(outcome_parts(info$spec), names(info$data$outcomes))
  spreads <- Filter(length, lapply(parts, function(part) part$priors$sd[which.max(part$free), ]))
  if (is.null(info$prior$sd) && length(spreads) > 0) info$prior$sd <- spreads
  rated <- any(vapply(parts, `[[`, "", "kind") == "rating")
  if (is.null(info$prior$emission) && named$tied == 0 && rated) info$prior$emission <- 1
  info
}

# Format 1 found its parts by number, and told them apart by their role and family. Its parameters
# lie where they do now, so its draws and the saved states of its chains need no change.
spec_from_format_1 <- function(spec, call) {
  parts <- lapply(spec$parts, part_from_format_1)
  kinds <- vapply(parts, `[[`, "", "kind")
  spec$parts <- name_parts(
    parts[[1]], parts[[2]], parts[kinds %in% c("rating", "measured")],
    if (spec$informative) list(attendance = parts[[length(parts)]])
  )
  spec <- add_structure(lay_out_parameters(spec_in_format_6(spec), call), call)
  # It put each draw in order by the first outcome alone, in all linked groups at once.
  spec$relabelling <- list(naming = naming_by_position(spec), by_pivot = FALSE, by_group = FALSE)
  spec
}

part_from_format_1 <- function(part) {
  if (part$family == "categorical") {
    part$kind <- switch(part$role, emission = "rating", missing = "attendance", part$role)
    part$concentrations <- part$weights
    part$possible <- part$weights > 0
    part$given_prior <- TRUE
    part$family <- NULL
  } else {
    part$kind <- "measured"
    constants <- t(part$priors)
    part$priors <- lapply(seq_along(part$columns), function(i) {
      constants[, 2 * i - 1:0, drop = FALSE]
    })
    names(part$priors) <- part$columns
  }
  part[setdiff(names(part), c("weights", "offset"))]
}

renamed <- function(x, names) {
  stats::setNames(x, ifelse(names(x) %in% names(names), names[names(x)], names(x)))
}

# Before format 6, parts of the design were read from the parts, and some fields had other names.
spec_in_format_6 <- function(spec) {
  names <- c(symmetric = "prior_coding", imagined = "prior_moves", centres = "coefficients")
  spec$parts <- lapply(spec$parts, function(part) {
    if (!is.null(part$layout)) part$layout$blocks <- renamed(part$layout$blocks, names)
    renamed(part, names)
  })
  blocks <- spec$variables$block
  if (!is.null(blocks)) spec$variables$block <- sub("centres", names[["centres"]], blocks)
  replace(spec, c("latent", "ratings", "has_dropout", "conditional"), list(
    seq_along(spec$states), lapply(outcome_parts(spec), `[[`, "possible"),
    !is.null(spec$parts$dropout), any(lengths(lapply(spec$parts, `[[`, "origin")) > 0)
  ))
}
