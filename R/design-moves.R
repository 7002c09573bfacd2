# What a model says of the moves.

# The one place that takes `transition` apart: its `formula`, whether it is `on_scale` or
# `continuous`, and the other arguments of phmm_ordinal() or phmm_rates().
dynamics_of <- function(model) {
  given <- model$transition
  on_scale <- inherits(given, "phmm_ordinal")
  continuous <- inherits(given, "phmm_rates")
  own <- if (on_scale || continuous) unclass(given) else list(formula = given)
  c(own, list(on_scale = on_scale, continuous = continuous), if (!continuous) list(exact = FALSE))
}
