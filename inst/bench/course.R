# Models of the course of a disease: whole default fits on one core. Needs msm.
#
#   Rscript inst/bench/course.R [cav] [scale]
#
# `cav` times them beside msm's point estimate of constant rates, in turns. `scale` fits simulated
# trials of two sizes.

library(phmmr)
seconds <- function(code) sum(system.time(suppressWarnings(suppressMessages(code)))[1:2])
time_fit <- function(...) {
  fit <- NULL
  used <- seconds(fit <- phmm_fit(..., threads = 1))
  c(seconds = used, ess = glance(fit)$min_ess, converged = glance(fit)$converged)
}

# `worst` is the illness-death model: no disease yet, some disease so far, or dead.
cav <- transform(msm::cav, worst = c(1, 2, 2, 3)[statemax])
both_ways <- rbind(c(0, 0.25, 0, 0.25), c(0.166, 0, 0.166, 0.166), c(0, 0.25, 0, 0.25), 0)

time_cav <- function(name, rates, outcome = "state", ...) {
  start <- if (outcome == "state") both_ways else upper.tri(diag(3)) / 10
  model <- phmm_model(
    transition = rates, allowed = start > 0, death = nrow(start), misclassified = FALSE, ...
  )
  visits <- data.frame(id = cav$PTNUM, years = cav$years, y = cav[[outcome]])
  runs <- vapply(1:3, function(seed) {
    own <- time_fit(visits, "y", "id", "years", model = model, seed = seed)
    peer <- seconds(do.call(msm::msm, list(
      y ~ years, visits$id, visits, start, deathexact = nrow(start)
    )))
    c(own, msm = peer, ratio = own[["seconds"]] / peer)
  }, numeric(5))
  cat(name, "\n")
  print(round(runs, 2))
}

wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(length(wanted) > 0, wanted %in% c("cav", "scale"))
if ("cav" %in% wanted) {
  time_cav("constant", phmm_rates())
  time_cav("one curve for all moves", phmm_rates(~ s(years), equal = list(years = TRUE)))
  time_cav("a curve for onset", phmm_rates(list("1 -> 2" = ~ s(years))))
  time_cav("illness-death, three curves", phmm_rates(~ s(years)), "worst")
  time_cav("two Weibull stays", phmm_rates(), stays = c("2" = "weibull", "3" = "weibull"))
}
if ("scale" %in% wanted) {
  studies <- new.env()
  sys.source(system.file("validation", "diseases.R", package = "phmmr"), studies)
  for (disease in studies$diseases[c(2, 4, 6, 7)]) {
    set.seed(1)
    runs <- vapply(c(333, 3333), function(size) {
      visits <- studies$simulate_disease(disease, size)
      time_fit(visits, "y", model = disease$model, seed = 1)
    }, numeric(3))
    cat(disease$title, "\n")
    print(round(runs, 2))
  }
}
