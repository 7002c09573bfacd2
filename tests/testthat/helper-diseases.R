# The simulated diseases of inst/validation.

diseases <- new.env()
sys.source(system.file("validation", "diseases.R", package = "phmmr", mustWork = TRUE), diseases)

disease_visits <- function(number, size = 60) {
  withr::with_seed(1, diseases$simulate_disease(diseases$diseases[[number]], size))
}
