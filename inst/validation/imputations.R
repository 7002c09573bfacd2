# Missing covariates, on simulated cohorts with a fixed truth. Needs mice.
#
#   Rscript inst/validation/imputations.R [REPLICATES]
#
# stored.R explains the arguments.

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
sys.source(file.path(folder, "stored.R"), studies)

slope <- 0.6
count <- 5

# Whether each subject is ill at each of six visits. A marker raises the odds.
course <- function(marker) {
  ill <- cbind(stats::runif(length(marker)) < 0.3)
  for (visit in 1:5) {
    odds <- 2 * ill[, visit] - 1.5 + slope * marker
    ill <- cbind(ill, stats::runif(length(marker)) < stats::plogis(odds))
  }
  ill
}

# The share who are ill at the last visit with a marker of 1, less that with one of 0.
true_contrast <- diff(vapply(0:1, function(marker) {
  chances <- stats::plogis(c(0, 2) - 1.5 + slope * marker)
  Reduce(function(share, visit) sum(c(1 - share, share) * chances), 1:5, 0.3)
}, 0))

# The marker is missing for 30%, and more often in the young and in those who were often ill.
run_cohort <- function(seed, size = 200) {
  set.seed(seed)
  age <- stats::rnorm(size)
  marker <- 0.5 * age + sqrt(0.75) * stats::rnorm(size)
  ill <- course(marker)
  people <- data.frame(age, marker, first = ill[, 1], last = ill[, 6], share = rowMeans(ill[, -1]))
  is_missing <- stats::runif(size) < stats::plogis(2.5 * people$share - 0.5 * age - 1.8)
  people$marker[is_missing] <- NA
  imputed <- mice::mice(people, count, method = "norm", maxit = 1, printFlag = FALSE)
  visits <- data.frame(id = seq_len(size), time = rep(0:5, each = size), y = c(ill) + 0)
  tables <- lapply(mice::complete(imputed, "all"), function(own) cbind(visits, own["marker"]))
  model <- phmmr::phmm_model(transition = phmmr::phmm_ordinal(~marker), misclassified = FALSE)
  suppressMessages(suppressWarnings({
    fit <- phmmr::phmm_fit(tables, "y", model = model, seed = seed, threads = 1)
    effect <- summary(fit)$parameters
    effect <- effect[!is.na(effect$term), ]
    markers <- data.frame(marker = 0:1)
    contrast <- phmmr::phmm_contrast(fit, times = 5, states = "1", newdata = markers)
  }))
  c(
    missing = mean(is_missing), effect = effect$lower < slope & slope < effect$upper,
    contrast = contrast$lower < true_contrast & true_contrast < contrast$upper
  )
}

judge <- function(number, seeds, each) {
  found <- rowMeans(simplify2array(each(seeds, run_cohort)))
  data.frame(imputations = count, replicates = length(seeds), t(round(100 * found, 1)))
}

studies$run_studies(
  1, judge, file.path(folder, "results", "imputations.csv"), c("effect", "contrast"), usual = 300
)
