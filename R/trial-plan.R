# From the arguments of phmm_trial() to those of the fit that it stands for.

# The trial, with its `recipe` and the arguments for `fitting` it.
plan_trial <- function(given, passed, call) {
  base <- if (is.null(given$baseline)) own_baseline(given$data, given$outcome)
  given["baseline"] <- list(given$baseline %||% base)
  trial <- with_trial_covariates(read_trial(given, passed, call), given, call)
  trial$notes <- c(sprintf("Took \"%s\" as the baseline.", base), trial$notes)
  trial$recipe <- trial_recipe(trial, given, call)
  trial$fitting <- Filter(Negate(is.null), c(
    trial$columns, trial$recipe[c("states", "model")], utils::modifyList(passed, trial$reading)
  ))
  trial
}

# What a fit keeps of its trial. `data` are the visits that were fitted.
trial_facts <- function(trial, data) {
  last <- trial$schedule$last - axis_time(data, 0)
  list(
    arm = trial$arguments$arm, reference = levels(trial$arms)[1], cluster = trial$arguments$cluster,
    lacks_origin = trial$lacks_origin, last = snap_steps(last / data$grid$step, data),
    call = recipe_text(trial$recipe, trial$fitting), arguments = c(trial$arguments, trial$passed)
  )
}
