// Three grades that only worsen and may be misread by one, and a dated death, in continuous time.
// Everyone starts in the first grade. The rates among the living are triangular, so exp(Qt) comes
// from their eigenvectors, which are found once for all gaps.
data {
  int<lower=1> N;                   // subjects
  int<lower=1> V;                   // visits
  array[N] int<lower=1> len;
  vector<lower=0>[V] gap;           // since the visit before
  array[V] int<lower=1, upper=4> y; // 4 is death
  real<lower=0> prior_time;
}
parameters {
  vector<lower=0>[2] onward;
  vector<lower=0>[3] dying;
  simplex[2] low;
  simplex[3] middle;
  simplex[2] high;
}
model {
  row_vector[3] values = -(append_row(onward, 0) + dying)';
  matrix[3, 3] vectors = diag_matrix(rep_vector(1, 3));
  matrix[3, 3] back;
  array[3] row_vector[3] rating;
  int at = 0;
  vectors[1, 2] = onward[1] / (values[2] - values[1]);
  vectors[2, 3] = onward[2] / (values[3] - values[2]);
  vectors[1, 3] = onward[1] * vectors[2, 3] / (values[3] - values[1]);
  back = inverse(vectors);
  rating[1] = [low[1], middle[1], 0];
  rating[2] = [low[2], middle[2], high[1]];
  rating[3] = [0, middle[3], high[2]];
  for (n in 1:N) {
    row_vector[3] forward = [1, 0, 0];
    for (v in (at + 1):(at + len[n])) {
      if (gap[v] > 0) forward = ((forward * vectors) .* exp(gap[v] * values)) * back;
      forward = forward .* (y[v] == 4 ? dying' : rating[y[v]]);
    }
    target += log(sum(forward));
    at += len[n];
  }
  onward ~ gamma(0.5, prior_time);
  dying ~ gamma(0.5 / 3, prior_time);
  low ~ dirichlet([3, 1]');
  middle ~ dirichlet([1, 6, 1]');
  high ~ dirichlet([1, 3]');
}
