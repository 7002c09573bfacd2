// Ratings of hidden states whose moves depend on covariates. Each distinct row of covariates gets
// its matrix once, a history is carried through it as a vector, and identical histories count once.
data {
  int<lower=2> K;                      // states, and levels of the rating
  int<lower=1> P;                      // distinct histories
  int<lower=1> N;                      // steps over those histories
  int<lower=1> C;                      // distinct rows of covariates
  int<lower=1> J;                      // covariates
  matrix[C, J] x;
  array[P] int<lower=0> len;
  vector[P] weight;
  array[P] int<lower=0, upper=K> first; // the rating at the origin; 0 is missed
  array[N] int<lower=0, upper=K> y;    // the rating after each step
  array[N] int<lower=1, upper=C> context;
  real<lower=0> anchor;                // prior weight of emission[k, k]
  real<lower=0> effect_sd;
}
parameters {
  simplex[K] initial;
  array[K] simplex[K] transition;
  array[K] simplex[K] emission;
  array[K] matrix[J, K - 1] effect;    // log odds ratios against staying
}
model {
  array[C] matrix[K, K] moves;
  array[K] row_vector[K] emit;
  vector[P] lik;
  int n = 0;
  for (k in 1:K) {
    matrix[C, K - 1] ratio = exp(x * effect[k]);
    for (c in 1:C) {
      row_vector[K] odds = transition[k]';
      for (m in 1:(K - 1)) odds[m + (m >= k)] *= ratio[c, m];
      moves[c, k] = odds / sum(odds);
    }
    for (m in 1:K) emit[m, k] = emission[k, m];
    for (j in 1:J) {
      target += (square(sum(effect[k, j])) / K - dot_self(effect[k, j])) / square(effect_sd);
    }
    target += (anchor - 1) * log(emission[k, k]);
  }
  for (p in 1:P) {
    row_vector[K] alpha = first[p] > 0 ? initial' .* emit[first[p]] : initial';
    for (t in 1:len[p]) {
      n += 1;
      alpha = alpha * moves[context[n]];
      if (y[n] > 0) alpha = alpha .* emit[y[n]];
    }
    lik[p] = sum(alpha);
  }
  target += dot_product(weight, log(lik));
}
