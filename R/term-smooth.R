#' Penalised splines
#'
#' `s(x)` in any formula of [phmm_model()], [phmm_rates()], [phmm_ordinal()] or [phmm_classes()]
#' lets a number act through a smooth curve. The data decide how much the curve bends, and it is a
#' straight line beyond them. `x` can be the time, a covariate, or an expression such as
#' `age + year`. `plot(fit, "smooth")` draws each curve with its band.
#'
#' * `s(x, k = 8)` has `k` knots, from 3 to 30, at the quantiles of the distinct values. That limits
#'   how much the curve can bend. There are never more knots than distinct values.
#' * `s(x, by = arm)` gives each level its own curve and its own mean. It is short for
#'   `arm + arm:s(x)`. An arm that is coded as a number needs `by = factor(arm)`.
#' * `arm * s(x)` has a common curve and a difference between the arms, each as smooth as its data
#'   call for. Prefer it to compare arms.
#'
#' These are the only arguments. `s()` here is not mgcv's, and needs no package.
#'
#' @section Parameters:
#' The curve is a natural cubic spline, written as a straight line and `k - 2` *bends*. The line's
#' effect, `s(x).slope`, is the average change for one unit of `x`, and has the usual prior. The
#' bends' effects have no meaning one by one, so `summary()` leaves them out. The baseline, and the
#' effect of a factor that interacts with the curve, are averages along it.
#'
#' The prior penalises the curve's squared second derivative. Each term has one variable, such as
#' `transition_sd_smooth`, for all its moves or states: the typical distance of the curve from a
#' straight line, in the units of `effects` in [phmm_prior()]. Its prior is exponential, with the
#' mean `spread = c(smooth = 1)`. Further terms are numbered from 2.
#'
#' [phmm_mle()] has no penalty. Give it a plain spline, such as `splines::ns(x, 3)`.
#'
#' @examples
#' model <- phmm_model(transition = phmm_ordinal(~ arm * s(week)), misclassified = FALSE)
#' fit <- phmm_fit(phmm_example(), model = model, seed = 1)
#' plot(fit, "smooth")
#' @name phmm_smooth
NULL

# A user's own function of that name keeps its meaning.
is_smooth_call <- function(code, formula) {
  if (!rlang::is_call(code, "s", ns = c("", "mgcv"))) {
    return(FALSE)
  }
  own <- get0("s", environment(formula) %||% baseenv(), mode = "function")
  is.null(own) || isNamespace(environment(own) %||% asNamespace("base"))
}

formula_codes <- function(formula) as.list(attr(stats::terms(formula), "variables"))[-1]

has_smooths <- function(formula) any(vapply(formula_codes(formula), is_smooth_call, NA, formula))

# The formula with each spline as `s(x)` or `s(x, k = 5)`.
check_smooths <- function(formula, name, call) {
  rewrite <- function(code) {
    if (is_smooth_call(code, formula)) {
      return(plain_smooth(code, environment(formula), name, call))
    }
    is_operator <- rlang::is_call(code, c("+", "-", "*", ":", "/", "^", "("))
    if (is_operator) code[-1] <- lapply(code[-1], rewrite)
    code
  }
  rlang::`f_rhs<-`(formula, rewrite(formula[[2]]))
}

plain_smooth <- function(code, home, name, call) {
  given <- as.list(code)[-1]
  names(given) <- sub("^$", "x", rlang::names2(given))
  k <- tryCatch(eval(given$k %||% 3, home), error = function(error) NULL)
  is_valid <- is_list_of(given, c("x", "k", "by")) && !is.null(given$x) && is_number(k)
  abort_if(!is_valid || !k %in% 3:30, c("smooth", "argument"), call, c(
    "{.arg {name}} has {.code {deparse1(code)}}, which is not a spline that phmmr can fit.",
    i = "{.fn s} takes one number, and by name {.arg k}, from 3 to 30, and {.arg by}, as in
         {.code s(week, k = 5, by = arm)}. See {.code ?phmm_smooth}."
  ))
  smooth <- as.call(c(quote(s), given$x, if (!is.null(given$k)) list(k = as.double(k))))
  if (is.null(given$by)) smooth else bquote((.(given$by) + .(given$by):.(smooth)))
}

# The formula, in which `s()` can be evaluated.
with_smooth_basis <- function(formula) {
  if (has_smooths(formula)) {
    environment(formula) <- list2env(list(s = smooth_basis), parent = environment(formula))
  }
  formula
}

# The centred line, and bends that are uncorrelated with it and with each other (Demmler and
# Reinsch's basis). Independent standard effects of the bends penalise the squared second
# derivative, and give the curve a variance of one about the line.
smooth_basis <- function(x, k = 8) {
  values <- if (is.numeric(x) && NCOL(x) == 1 && all(is.finite(x))) sort(unique(as.double(x)))
  if (length(values) < 3) {
    rlang::abort("s() needs finite numbers with three values or more.", "phmm_smooth_values")
  }
  k <- min(k, length(values))
  knots <- stats::quantile(values, seq(0, 1, length.out = k), names = FALSE)
  code <- bquote(cbind(1, splines::ns(
    x, knots = .(knots[-c(1, k)]), Boundary.knots = .(knots[c(1, k)])
  )))
  at <- function(x) eval(code)
  means <- colMeans(at(values))[-1]
  centred <- sweep(at(values)[, -1], 2, means)
  inverse <- backsolve(chol(crossprod(centred) / length(values)), diag(k - 1))
  found <- svd(roughness_root(knots) %*% at(knots)[, -1] %*% inverse)
  bends <- inverse %*% found$v[, (k - 2):1, drop = FALSE]
  spreads <- sqrt(proportions(rev(found$d)^-2)) * ifelse(centred[1, ] %*% bends < 0, -1, 1)
  bends <- sweep(bends, 2, spreads, `*`)
  weights <- cbind(solve(at(knots), knots - mean(values)), rbind(-means %*% bends, bends))
  dimnames(weights) <- list(NULL, c(".slope", paste0(".bend", seq_len(k - 2))))
  code <- call("%*%", code, weights)
  structure(at(as.double(x)), code = code, class = c("phmm_smooth", "matrix"))
}

# The sum of squares of this times a natural spline's values at the knots is its roughness.
roughness_root <- function(knots) {
  gaps <- diff(knots) / diff(range(knots))
  inner <- seq_along(gaps[-1])
  overlaps <- diag((gaps[inner] + gaps[inner + 1]) / 3, length(inner))
  overlaps[cbind(inner[-1] - 1, inner[-1])] <- gaps[inner[-1]] / 6
  backsolve(chol(overlaps), diff(diff(diag(length(knots))) / gaps), transpose = TRUE)
}

# A saved fit codes its splines by this code, which needs nothing of the package.
#' @importFrom stats makepredictcall
#' @export
makepredictcall.phmm_smooth <- function(var, call) with_smooth_values(attr(var, "code"), call[[2]])

with_smooth_values <- function(code, x) {
  code[[2]][[3]][[2]] <- x
  code
}

smooth_range <- function(code) code[[2]][[3]]$Boundary.knots

# Whether columns of a design, or the values of a variable, are a spline's.
is_bend <- function(names) grepl("(^|:)s[(].*[)][.]bend[0-9]+(:|$)", names)

is_smooth_values <- function(x) identical(colnames(x)[1], ".slope")

# Where a number that has two values multiplies a spline, one of its arms may have no curve.
check_curves <- function(terms, values, call) {
  factors <- attr(terms, "factors") > 0
  is_arm <- vapply(values, function(x) is.numeric(x) && NCOL(x) == 1 && length(unique(x)) == 2, NA)
  for (curve in which(vapply(values, is_smooth_values, NA))) {
    own <- factors[is_arm, factors[curve, ], drop = FALSE]
    name <- names(values)[is_arm][rowSums(!own) == 0][1]
    abort_if(!is.na(name), c("smooth", "covariate"), call, c(
      "{quoted_list(name)} is a number, so it would multiply one curve. Where it is zero,
       {.code {names(values)[curve]}} would have no effect.",
      i = "For a curve in each arm, write {.code factor({name})} in its place."
    ))
  }
}
