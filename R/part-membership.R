# The class of a subject, and the parts that each class has of its own.
#
# The first class has the model's `initial` and `dynamics`. A later one's follow them, with the same
# contexts. Where several classes have a part, each has the `class` number and its `class_name`.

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

# The coded parts, with those of the later classes.
with_class_parts <- function(parts, classes, call) {
  if (is.null(classes)) {
    return(parts)
  }
  if (!any(parts$dynamics$free) || (classes$stayers && !all(diag(parts$dynamics$possible)))) {
    phmm_abort(c(
      "Classes differ in how they move, so they need two states or more, and stayers must be allowed
       to stay in each.",
      i = "Add {.arg states} or widen {.arg allowed}. For subjects who differ in their outcomes, give
           {.code emission = ~ (1 | id)}."
    ), c("classes", "model"), call = call)
  }
  counts <- c(initial = if (classes$initial) classes$n else 1, dynamics = classes$n - classes$stayers)
  for (name in names(which(counts > 1))) {
    first <- parts[[name]]
    multiples <- exp(seq(0.7, -1.3, length.out = counts[[name]]))
    for (class in seq_len(counts[[name]])) {
      own <- c(
        kind_of(first)$quicken(first, multiples[class]),
        list(class = class, class_name = parts$membership$columns[class]),
        if (class > 1) list(leader = name)
      )
      parts[[paste0(name, if (class > 1) class)]] <- own
    }
  }
  parts
}

membership_kind <- function() {
  extend_kind(
    initial_kind(),
    blocks = function(part) probability_blocks(part, "column", list(class = part$columns)),
    request = function(part) probability_request(part, "membership"),
    subject = "the chances of the classes",
    labels = function(part, cells) {
      class <- part$columns[cells$column]
      list(to = class, text = paste("being in", sub("^stayers$", "the stayers", class)))
    },
    methods = function(part) {
      paste0(
        "Each subject is in one of ", length(part$columns), " hidden classes, which have their own ",
        "moves", if (part$stayers) "; the last never moves", ". Results are averaged over the classes."
      )
    },
    title = function(part) "Share of subjects in each class", axes = function(part) c("", "class"),
    effect_target = function(part) "the class"
  )
}
