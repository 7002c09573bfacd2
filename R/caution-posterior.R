# The cautions about a posterior that has converged. They see the `fit`.

posterior_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "posterior", ...)
  list(
    caution(
      "labels", "Two states are each rated more as the other than as themselves.", find_misnamed,
      "States {quoted_list(pair)} are each rated more often as the other than as themselves, so
       their names are the wrong way round in every result.",
      "Name the rows and columns of any matrix in the model or the prior. Without names, rows are in
       the order of the states, {quoted_list(states, 12)}, and the columns of ratings in that of the
       levels, {quoted_list(levels, 12)}.", list(gain = 0.2)
    ),
    caution(
      "classes", "The classes differ in their first state (p below {limit$chance}).",
      classes_start_apart,
      "The classes differ in their first state, but the model has them start alike. That biases the
       shares of the states over time.",
      "Give {.code initial = TRUE} in {.fn phmm_classes}.", list(count = 20, chance = 0.001)
    ),
    caution(
      "start", "Subjects' effects on a scale follow their first rating, by {limit$errors} standard
       errors.", effect_starts_apart,
      "Subjects who start higher on the scale also tend higher afterwards, but the model has their
       effect unrelated to their first state. That shrinks its standard deviation and the odds
       ratios.",
      "Make a factor of the first rating, and add it both to {.arg initial} and to the formula of
       {.fn phmm_ordinal}.", list(errors = 3)
    ),
    caution(
      "prior", "[phmm_influence()] flags an arm's share of a state, or a difference in that, at the
       last time that a tenth of the subjects reached, and it would move by over {100 * limit$shift}
       percentage points. Other results are not checked.", find_prior_decides, c(
        "The prior, more than the data, decides {result}.",
        "It is {share_text(mean)}. The prior moves it by {sprintf('%.1f', abs(shift))} standard
         deviations, and supplies {share_text(prior_share)} of its precision."
      ),
      "See {.fn phmm_influence} for the other results. Report this one under several priors, or
       simplify the model: merge rare levels, use fewer states, or rule out moves with
       {.arg allowed}.",
      list(shift = 0.05)
    )
  )
}
