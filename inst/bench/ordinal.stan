// Proportional odds of the next grade, given the last, with exact ratings and no gaps. Grades 1 to
// 3 are living and 4 is death. The covariates come centred and decorrelated.
data {
  int<lower=1> N;                      // moves
  int<lower=1> J;                      // covariates
  matrix[N, J] x;
  array[N] int<lower=1, upper=3> from;
  array[N] int<lower=1, upper=4> to;
  array[3] int<lower=0> starts;        // subjects who start in each grade
  real<lower=0> effect_sd;
}
parameters {
  simplex[3] initial;
  vector[2] later;                     // the locations of grades 2 and 3; that of 1 is zero
  ordered[3] threshold;
  vector[J] effect;
}
model {
  vector[3] location = append_row(0, later);
  vector[3] middle = (threshold[{1, 1, 2}] + threshold) / 2;
  to ~ ordered_logistic(location[from] + x * effect, threshold);
  starts ~ multinomial(initial);
  initial ~ dirichlet(rep_vector(1.0 / 3, 3));
  target += exponential_lpdf(threshold[2:3] - threshold[1:2] | 1.0 / 3);
  target += normal_lpdf(location - middle | [-1.5, 0, 0]', 2.5);
  effect ~ normal(0, effect_sd);
}
