#' Classes of subjects
#'
#' Give this as `classes` to [phmm_model()] when subjects differ in how they move, as when some
#' respond and others never will. Each subject is in one hidden class throughout, and each class has
#' its own transitions or rates, with its own effects of their covariates. The states mean the same
#' in all classes. The class is summed out exactly. See `vignette("subjects", "phmmr")`.
#'
#' Classes need more data than states do: at least four visits a subject, and seldom fewer than a
#' few hundred subjects. [phmm_select()] compares numbers of classes.
#'
#' @param n The number of classes, up to 16, including any stayers. 1 is the model without classes.
#' @param membership A one-sided formula of covariates on the class, by a multinomial logit against
#'   the first. They take their values at each subject's first row.
#' @param stayers Whether the last class never moves. Its subjects do not die either.
#' @param initial Whether each class has its own chances of the first state. Give `TRUE` if the
#'   class could be related to the state at the start, as when stayers are mostly well. A warning
#'   says when the data show that it is.
#'
#' @section Results:
#' `membership[c]` is the share of class c at the baseline covariates, and
#' `membership_effect[c,term]` a log odds ratio. Where two or more classes move, their variables
#' have the class as one more index, before any group, and `coef()` has a list with an element for
#' each. Every draw is matched to one set of labels, in which class 1 moves most. A warning says
#' when two classes may be confused. Under `by`, each group has its own classes and shares, unless
#' `shared` has `"transition"` or `"membership"`. A contrast within one class then compares
#' different kinds of subject, and is not a randomised comparison.
#'
#' `predict(fit, type = "class")` gives each subject's chances of the classes. [phmm_estimate()] and
#' [phmm_contrast()] average over the classes, unless they are given a `class`. Transitions are
#' averaged with the classes' overall shares, and not with their shares in each state.
#'
#' @return A list of class `phmm_classes`.
#' @seealso [phmm_effects] for subjects who differ by degree.
#' @examples
#' model <- phmm_model(classes = phmm_classes(2, stayers = TRUE), misclassified = FALSE)
#' fit <- phmm_fit(phmm_example(), model = model, seed = 1)
#' coef(fit)$membership
#' head(predict(fit, type = "class"))
#' @export
phmm_classes <- function(n, membership = ~1, stayers = FALSE, initial = FALSE) {
  call <- environment()
  check_given("n", match.call(), call)
  classes <- list(
    n = check_count(n, "n", 1, max_classes, call),
    membership = check_formula(membership, "membership", call),
    stayers = check_flag(stayers, "stayers", call), initial = check_flag(initial, "initial", call)
  )
  rule <- "2 or more if there are stayers or covariates on membership"
  refuse_if(classes$n == 1 && (classes$stayers || !is.null(classes$membership)), n, rule, call)
  structure(classes, class = "phmm_classes")
}

max_classes <- 16

# NULL for a single class.
check_classes <- function(classes, call) {
  rule <- "a result of phmm_classes(), such as phmm_classes(2)"
  refuse_if(!is.null(classes) && !inherits(classes, "phmm_classes"), classes, rule, call)
  if (isTRUE(classes$n > 1)) classes
}

describe_classes <- function(classes) {
  if (!is.null(classes)) {
    paste0(
      classes$n, " classes with their own ", if (classes$initial) "first states and ", "moves",
      if (classes$stayers) ", of which the last never moves"
    )
  }
}

#' @rdname phmm_classes
#' @param x A result of `phmm_classes()`.
#' @param ... Not used.
#' @export
print.phmm_classes <- function(x, ...) {
  count <- if (x$n > 1) describe_classes(x) else "one class"
  print_fields(x, "Classes of subjects", c(count, membership = formula_text(x$membership)))
}

# The coded parts, with those of the later classes. The first class has the model's `initial` and
# `dynamics`, and a later one's follow them. Where several classes have a part, each has the `class`
# number and its `class_name`.
with_class_parts <- function(parts, classes, call) {
  if (is.null(classes)) {
    return(parts)
  }
  check_class_moves(parts$dynamics, classes, call)
  counts <- c(initial = classes$n * classes$initial, dynamics = classes$n - classes$stayers)
  for (name in names(which(counts > 1))) {
    multiples <- exp(seq(0.7, -1.3, length.out = counts[[name]]))
    own <- lapply(seq_along(multiples), function(class) {
      part <- kind_of(parts[[name]])$scale_moves(parts[[name]], multiples[class])
      part[c("class", "class_name")] <- list(class, parts$membership$columns[class])
      c(part, if (class > 1) list(leader = name))
    })
    parts[paste0(name, c("", seq_along(own)[-1]))] <- own
  }
  parts
}

check_class_moves <- function(dynamics, classes, call) {
  is_wrong <- !any(dynamics$free) || (classes$stayers && !all(diag(dynamics$possible)))
  abort_if(is_wrong, c("classes", "model"), call, c(
    "Classes differ in how they move, so they need two states or more, and stayers must be allowed
     to stay in each.",
    i = "Add {.arg states} or widen {.arg allowed}. For subjects who differ in their outcomes,
         give {.code emission = ~ (1 | id)}."
  ))
}
