# Simulated visits for the benchmarks.

# With three states, the model of the paper's simulation.
simulated <- function(subjects, times, missing = 0, states = 3, leave = 0.4) {
  ring <- diag(states)[c(2:states, 1), ]
  others <- (1 - diag(states)) / (states - 1)
  initial <- if (states == 3) c(0.6, 0.3, 0.1) else rep(1 / states, states)
  transition <- (1 - leave) * diag(states) + leave * (ring + others) / 2
  emission <- 0.8 * diag(states) + 0.2 * others
  colnames(emission) <- seq_len(states)
  phmmr::phmm_simulate(subjects, times, initial, transition, emission, missing, seed = 1)[1:3]
}
