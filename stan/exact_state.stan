// The exact posterior of an ARMA, ARFIMA or ARTFIMA state, in its standardised shocks.
// The ARMA runs through sections (1 - b L) / (1 - a L), whose product is the fractional filter.
// All of their states start in their joint stationary distribution.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/observation.stan

  // c such that 1 + c[1] L + ... has its roots outside the unit circle, padded with zeros.
  vector polynomial(vector partials, int order, int length) {
    vector[length] c = rep_vector(0, length);
    for (m in 1 : order) {
      if (m > 1) {
        c[1 : (m - 1)] = c[1 : (m - 1)] + partials[m] * reverse(c[1 : (m - 1)]);
      }
      c[m] = partials[m];
    }
    return c;
  }

  // Of sections at the places u, from the slowest that the rate needs to the quickest.
  vector section_roots(vector u, real rate) {
    real bottom = log(-expm1(-rate)) - 0.3;
    return exp(-rate) * inv_logit(exp(bottom - u) - u - exp(u - 1));
  }
}
data {
  #include functions/prior_data.stan
  #include functions/state_data.stan
  int<lower=0> p;
  int<lower=0> q;
  int<lower=0, upper=2> memory; // short, fractional or tempered
  int<lower=0> sections;
  vector[sections + 1] grid; // stanli takes no empty vector, so it has a last entry to spare
  real<lower=0> spacing;
  real<lower=0> least_rate; // that stands for no tempering; slower decay counts as a constant
  real rough_level;
}
transformed data {
  int r = p > q ? p : q + 1;
  int M = r + sections;
  int doublings = 30;
  int spans = 0; // doublings that cover the series
  for (k in 0 : 30) {
    if (2 ^ k < T) {
      spans = k + 1;
    }
  }
  array[spans] int span;
  span[1] = 1;
  for (k in 2 : spans) {
    span[k] = 2 * span[k - 1];
  }
}
parameters {
  vector[free_coordinates] free;
  vector[T + (p > q ? p : q + 1) + sections] z; // the constant's, the steps', and the start's
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[coordinates] partials = tanh(theta);
  vector[r] ar = -polynomial(-partials[2 : coordinates], p, r);
  vector[r] ma = polynomial(partials[(2 + p) : coordinates], q, r);
  real sigma = exp(0.5 * theta[2 + p + q + memory]);
  vector[T - 1] shocks = z[2 : T];

  matrix[M, M] A = rep_matrix(0, M, M);
  vector[M] B = rep_vector(0, M);
  A[1 : r, 1] = ar;
  B[1] = sigma;
  for (i in 2 : r) {
    A[i - 1, i] = 1;
    B[i] = sigma * ma[i - 1];
  }
  vector[sections + 1] a = grid;
  vector[sections + 1] gains = grid;
  real constant = 0;
  if (memory > 0) {
    real d = memory == 1 ? 0.5 * partials[2 + p + q] : theta[2 + p + q];
    real rate = memory == 1 ? least_rate : exp(theta[3 + p + q]);
    a = section_roots(grid - 0.5 * d * spacing, rate);
    gains = a - section_roots(grid + 0.5 * d * spacing, rate);
    for (j in 1 : sections) {
      A[r + j, 1] = 1;
      A[r + j, r + j] = a[j];
      if (j > 1) {
        A[r + j, (r + 1) : (r + j - 1)] = gains[1 : (j - 1)]';
      }
    }
    if (memory == 1) {
      real size = fmax(d, 1e-9);
      real log_below = (1 - 2 * size) * log(rate) + lgamma(size + 0.5) - lgamma(size)
                       - log((1 - 2 * size) * sqrt(pi()));
      constant = sigma * exp(0.5 * log_below) * (1 + sum(ma)) / (1 - sum(ar));
    }
  }
  matrix[M, M] covariance = B * B';
  matrix[M, M] power = A;
  for (k in 1 : doublings) {
    covariance += power * covariance * power';
    power = power * power;
  }
  covariance = add_diag(0.5 * (covariance + covariance'), 1e-9 * diagonal(covariance) + 1e-30);
  vector[M] start = cholesky_decompose(covariance) * z[(T + 1) : (T + M)];

  // The ARMA's states at all times, by summing their pushes over spans that double.
  matrix[r, T] states = append_col(start[1 : r], B[1 : r] * shocks');
  matrix[r, r] carry = A[1 : r, 1 : r];
  for (k in 1 : spans) {
    states += append_col(rep_matrix(0, r, span[k]), carry * states[ : , 1 : (T - span[k])]);
    carry = carry * carry;
  }
  vector[T] x = states[1]';
  for (j in 1 : sections) {
    vector[T] entering = append_row(start[r + j], x[1 : (T - 1)]);
    vector[T] link = autoregression(a[j], entering);
    x += gains[j] * link;
  }
  // As d nears a half the constant's sd has no bound, and the data pin its sum with mu. That is a
  // funnel, unless z[1] measures it given a level that is known to within about sigma.
  real spread = square(constant) + square(sigma);
  real standard = constant * (rough_level - theta[1]) / spread + sigma * z[1] / sqrt(spread);
  x += constant * standard;
  target += log(sigma) - 0.5 * log(spread);
  target += -0.5 * (square(standard) + dot_self(z[(T + 1) : (T + M)]));
  #include functions/state_model.stan
}
