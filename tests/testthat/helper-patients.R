# Randomised trials of patients who are not Markov chains, from inst/validation.

patients <- new.env()
for (name in c("patients.R", "usual.R", "scenarios.R")) {
  sys.source(system.file("validation", name, package = "phmmr", mustWork = TRUE), patients)
}

scenario_named <- function(title) Find(function(x) x$title == title, patients$scenarios)

simulated_patients <- function(title, seed = 1, ...) {
  scenario <- utils::modifyList(scenario_named(title), list(...))
  withr::with_preserve_seed(patients$simulate_scenario(scenario, seed))
}

trial_of <- function(visits, ...) {
  hushed(phmm_trial(visits, "y", "id", "time", "arm", ..., seed = 1, threads = 1))
}

standard_error <- function(x) (x$upper - x$lower) / 2 / stats::qnorm(0.975)

# The estimate is within a fifth of a standard error of the `usual` one, and as precise to a tenth.
expect_usual_answer <- function(contrast, usual) {
  testthat::expect_lt(abs(contrast$estimate - usual[1]) / standard_error(contrast), 0.2)
  testthat::expect_equal(contrast$upper - contrast$lower, usual[3] - usual[2], tolerance = 0.1)
}
