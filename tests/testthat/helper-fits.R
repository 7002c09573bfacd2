# Small simulated data, short fits, and expectations that many files share.

# Without the package's own messages and warnings. Any others still show.
hushed <- function(code) {
  withCallingHandlers(code,
    phmm_message = function(message) invokeRestart("muffleMessage"),
    phmm_warning = function(warning) invokeRestart("muffleWarning")
  )
}

sticky <- rbind(c(0.85, 0.15), c(0.25, 0.75))
accurate <- rbind(c(0.9, 0.1), c(0.1, 0.9))

# Two levels and two arms. The true state is left out.
small_visits <- function(n = 60, times = 6, missing = 0.3, seed = 1) {
  visits <- phmm_simulate(n, times, c(0.4, 0.6), sticky, accurate, missing, seed = seed)
  visits$y <- factor(visits$y, 1:2, c("well", "ill"))
  cbind(visits[1:3], arm = c("drug", "placebo")[1 + visits$id %% 2], age = 40 + visits$id %% 17)
}

short_fit <- function(data = small_visits(), ..., chains = 2, draws = 50, seed = 1, threads = 1) {
  hushed(phmm_fit(data, ..., chains = chains, draws = draws, seed = seed, threads = threads))
}

skip_unless_long <- function() {
  testthat::skip_if_not(nzchar(Sys.getenv("PHMMR_LONG")), "only `tools/test long` runs this")
}

expect_refusal <- function(code, subclass, ...) expect_data_error(hushed(code), subclass, ...)

expect_same_draws <- function(fit, other) {
  testthat::expect_identical(lapply(fit, unclass), lapply(other, unclass))
}

# A correct program fails a statistical test with this chance, shared among the test's comparisons.
false_alarm <- 5e-4

# Counts of successes agree with their chances, by exact two-sided binomial tests.
expect_frequencies <- function(counts, trials, chances, alarm = false_alarm) {
  chances <- pmin(chances, 1)
  tails <- pmin(
    stats::pbinom(counts, trials, chances),
    stats::pbinom(counts - 1, trials, chances, lower.tail = FALSE)
  )
  testthat::expect_gt(min(tails), alarm / 2 / length(counts))
}

printed <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

# Other R processes load the installed package, so they cannot test one loaded from its sources.
skip_without_processes <- function() {
  testthat::skip_if_not_installed("callr")
  installed <- dir.exists(file.path(getNamespaceInfo("phmmr", "path"), "Meta"))
  testthat::skip_if_not(installed, "phmmr is not loaded from a library")
}

in_new_process <- function(work, ..., env = character()) {
  skip_without_processes()
  callr::r(work, list(...), env = c(callr::rcmd_safe_env(), env), timeout = 120)
}
