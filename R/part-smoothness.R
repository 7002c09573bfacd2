# The penalty of a spline: the standard deviation of one term's bends, in the part that has them.

# The coded parts, with one more for each term that has bends. Until then a part's `penalties` are
# the labels of those terms.
with_smoothness_parts <- function(parts, prior) {
  mean <- scale_prior(prior$spread, list(smooth = 1))$smooth
  for (name in names(Filter(function(part) !is.null(part$penalties), parts))) {
    own <- parts[[name]]
    terms <- setdiff(own$penalties, NA)
    names <- paste0(name, "_smooth", seq_along(terms))
    parts[[name]]$penalties <- names[match(own$penalties, terms)]
    stems <- paste0(own$role, own$suffix, "_sd_smooth", c("", seq_along(terms)[-1]))
    parts[names] <- Map(function(term, stem) {
      c(copies_of(own), new_part(
        "smoothness", own$role, leader = own$leader %||% name, outcome = own$outcome, stem = stem,
        term = term, mean = mean, suffix = "", given_prior = "smooth" %in% names(prior$spread)
      ))
    }, terms, stems)
  }
  parts
}

smoothness_names <- function(spec) {
  names(spec$parts)[vapply(spec$parts, `[[`, "", "kind") == "smoothness"]
}

smoothness_kind <- function() {
  text <- function(part) paste(part$term, "in", part_name(part))
  list(
    slot = "smoothness", fields = c("term", "mean"), subject = "the smoothness of curves",
    blocks = function(part) {
      list(baseline = spread_block(part, TRUE), effects = no_effects())
    },
    request = function(part) {
      list(kind = "smoothness", prior = list(law = "gamma", centre = part$mean, width = 1))
    },
    constraints = function(part) 0, without_prior = identity, probabilities = FALSE,
    nudge = function(part, cells, values, logs) values * exp(logs), lower_bounds = function(part) 0,
    describe_prior = function(part, name) {
      mean <- number_text(part$mean, 3)
      paste0("sd of the bends of ", text(part), " exponential (mean ", mean, ")")
    },
    prior_of = function(part, cell, shift) spread_margin(part$mean),
    labels = function(part, cells) list(text = paste("sd of the bends of", text(part))),
    methods = function(part) {
      "Each penalised spline is a natural cubic spline, whose smoothness was estimated too."
    },
    title = function(part) paste0("Bends of ", text(part), ", which plot(fit, \"smooth\") draws"),
    table = function(part, cells, text) matrix(text, dimnames = list("", "standard deviation"))
  )
}
