// A normal outcome of hidden states, with the arm on the first state and on the moves. Each arm's
// powers are cached, and each distinct value's densities are found once.
data {
  int<lower=2> K;
  int<lower=1> P;                      // subjects
  int<lower=1> N;                      // visits
  int<lower=1> G;                      // longest gap
  int<lower=1> V;                      // distinct values
  vector[V] value;
  array[P] int<lower=1> len;
  array[P] int<lower=1, upper=2> arm;
  array[N] int<lower=1, upper=V> y;
  array[N] int<lower=0, upper=G> gap;
  vector[2] initial_x;                 // each arm's covariate
  vector[2] transition_x;
  real<lower=0> effect_sd;
  vector[2] mean_prior;                // centre and standard deviation
  vector[2] sd_prior;                  // scale and degrees of freedom
}
parameters {
  simplex[K] initial;
  vector[K - 1] initial_effect;        // against the first state
  array[K] simplex[K] transition;
  array[K] vector[K - 1] effect;       // against staying
  ordered[K] centre;
  vector<lower=0>[K] spread;
}
model {
  array[2] row_vector[K] start;
  array[2, G] matrix[K, K] power;
  array[V] row_vector[K] density;
  row_vector[K] sharpness = inv(spread');
  vector[P] lik;
  int n = 0;
  for (a in 1:2) {
    start[a] = softmax(log(initial) + append_row(0, initial_x[a] * initial_effect))';
    for (k in 1:K) {
      vector[K] logs = log(transition[k]);
      for (m in 1:(K - 1)) logs[m + (m >= k)] += transition_x[a] * effect[k, m];
      power[a, 1, k] = softmax(logs)';
    }
    for (g in 2:G) power[a, g] = power[a, g - 1] * power[a, 1];
  }
  for (v in 1:V) density[v] = exp(-0.5 * square((value[v] - centre') .* sharpness)) .* sharpness;
  for (p in 1:P) {
    row_vector[K] alpha = start[arm[p]];
    for (t in 1:len[p]) {
      n += 1;
      if (gap[n] > 0) alpha = alpha * power[arm[p], gap[n]];
      alpha = alpha .* density[y[n]];
    }
    lik[p] = sum(alpha);
  }
  target += sum(log(lik));
  target += (square(sum(initial_effect)) / K - dot_self(initial_effect)) / square(effect_sd);
  for (k in 1:K) target += (square(sum(effect[k])) / K - dot_self(effect[k])) / square(effect_sd);
  centre ~ normal(mean_prior[1], mean_prior[2]);
  target += scaled_inv_chi_square_lpdf(square(spread) | sd_prior[2], sd_prior[1]) + sum(log(spread));
}
