// The posterior of exact_latent.stan in Tan's (2022) non-centred form: the states less their level,
// over sigma. Unlike their innovations, those are still an AR(1).
functions {
  #include functions/prior.stan
  #include functions/observation.stan
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  int<lower=1, upper=6> family;
  vector[T] seen; // zero at a gap, where y is zero too
  vector[T] y;
}
transformed data {
  vector[T] squares = square(y);
  real count = sum(seen);
}
parameters {
  vector[free_coordinates] free;
  vector[T] z;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  real phi = tanh(theta[2]);
  vector[T] h = theta[1] + exp(0.5 * theta[3]) * z;
  target += log_prior(free, form, prior_a, prior_b, prior_k) - 0.5 * T * log(2 * pi());
  target += -0.5 * (square(z[1] / cosh(theta[2])) + dot_self(z[2 : T] - phi * z[1 : (T - 1)]));
  target += log_observations(family, h, theta[coordinates], y, squares, seen, count)
            - log(cosh(theta[2]));
}
