# One patient's forecast, and the scores of such forecasts, on survival::pbcseq.
#
#   Rscript inst/bench/forecast.R

library(phmmr)
quietly <- function(code) suppressWarnings(suppressMessages(code))
seconds <- function(code) system.time(quietly(code), gcFirst = FALSE)[["elapsed"]]

# Each patient's last row has their death, their transplant, or a code that says they were alive.
seen <- transform(survival::pbcseq, year = day / 365.25, age = round(age), end = NA)
ends <- transform(
  seen[!duplicated(seen$id), ], year = futime / 365.25, bili = NA, protime = NA,
  ascites = ifelse(status == 0, 99, NA), end = c(NA, "transplant", "dead")[status + 1]
)
visits <- rbind(seen, ends)

living <- paste("stage", 1:4)
states <- c(living, "transplant", "dead")
allowed <- abs(outer(1:6, 1:6, `-`)) == 1 | col(diag(6)) > 4
allowed[5:6, ] <- FALSE
dying <- paste(living, "-> dead")
rates <- phmm_rates(stats::setNames(rep(list(~age), 4), dying), equal = list(age = dying))
model <- phmm_model(
  c("lognormal", "lognormal", "categorical"), transition = rates, allowed = allowed, known = "end",
  death = states[5:6], censored = list("99" = living)
)
outcomes <- c("bili", "protime", "ascites")
fitting <- seconds(fit <- phmm_fit(visits, outcomes, "id", "year", states, model = model, seed = 1))
print(glance(fit))

saved <- tempfile()
saveRDS(fit, saved)
fit <- readRDS(saved)
patient <- visits[visits$id == 25, ]
forecasts <- vapply(1:21, function(run) {
  seconds(predict(fit, patient, landmark = 5, times = 8, level = 0.95))
}, 0)
scoring <- seconds(scores <- phmm_validate(fit, landmark = 5, horizon = 3, seed = 1))
print(scores)
print(c(fit = fitting, forecast = stats::median(forecasts), validation = scoring))
