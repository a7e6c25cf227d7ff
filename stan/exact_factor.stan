// The exact posterior of factor stochastic volatility, with everything non-centred.
// The coordinates are the levels, the loadings by series, and then each component's phi, sigma and nu.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/observation.stan
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  int<lower=2> r;
  int<lower=1> k;
  int<lower=0, upper=1> heavy;
  array[r] vector[T] seen; // zero at a gap, where y is zero too
  array[r] vector[T] y;
}
transformed data {
  int components = r + k;
  int before = r + r * k; // the components' coordinates
  vector[T] ones = rep_vector(1, T);
}
parameters {
  vector[free_coordinates] free;
  matrix[T, r + 2 * k] z;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  matrix[T, components] h;
  for (c in 1 : components) {
    vector[T] shocks = exp(0.5 * theta[before + components + c]) * z[ : , c];
    shocks[1] *= cosh(theta[before + c]);
    vector[T] path = autoregression(tanh(theta[before + c]), shocks);
    h[ : , c] = path;
    target += -0.5 * dot_self(z[ : , c]);
  }
  int tails = before + (1 + heavy) * components; // without nu, any coordinate does
  matrix[T, k] f = exp(0.5 * h[ : , (r + 1) : components]) .* z[ : , (components + 1) : ];
  for (j in 1 : k) {
    vector[T] unit = z[ : , components + j];
    target += log_observations(1 + heavy, 0 * ones, theta[tails + r + j], unit, square(unit), ones, T);
  }
  for (i in 1 : r) {
    vector[T] rest = y[i] - seen[i] .* (f * theta[(r + (i - 1) * k + 1) : (r + i * k)]);
    target += log_observations(1 + heavy, theta[i] + h[ : , i], theta[tails + i], rest, square(rest),
                               seen[i], sum(seen[i]));
  }
  target += log_prior(free, form, prior_a, prior_b, prior_k);
}
