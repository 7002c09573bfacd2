# The class of a subject.

membership_part <- function(classes, prior, call) {
  names <- paste("class", seq_len(classes$n))
  if (classes$stayers) names[classes$n] <- "stayers"
  # A flat prior would let a class be empty, and so take any transitions.
  weights <- matrix(prior$membership %||% 2, 1, classes$n)
  part <- probability_part("membership", "membership", weights, weights > 0, 1, "", names)
  c(part, list(
    leader = "initial", formula = classes$membership, stayers = classes$stayers,
    given_prior = !is.null(prior$membership), suffix = ""
  ))
}

membership_kind <- function() {
  extend_kind(
    initial_kind(),
    blocks = function(part) probability_blocks(part, "column", list(class = part$columns)),
    request = function(part) probability_request(part, "membership"),
    slot = "membership", fields = c("concentrations", "references", "stayers"),
    subject = "the chances of the classes",
    labels = function(part, cells) {
      class <- part$columns[cells$column]
      list(to = class, text = paste("being in", sub("^stayers$", "the stayers", class)))
    },
    methods = function(part) {
      paste0(
        "Each subject is in one of ", length(part$columns),
        " hidden classes, which have their own ",
        "moves", if (part$stayers) "; the last never moves",
        ". Results are averaged over the classes."
      )
    },
    title = function(part) "Share of subjects in each class", axes = function(part) c("", "class"),
    effect_target = function(part) "the class"
  )
}
