// The exact posterior of a latent AR(1), seen through returns, durations, counts or noise.
// Its states are centred or not, as in the papers. exact_guided.stan is several times as fast.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/observation.stan
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  int<lower=1, upper=6> family;
  int<lower=0, upper=1> centred;
  vector[T] seen; // zero at a gap, where y is zero too
  vector[T] y;
}
transformed data {
  vector[T] squares = square(y);
  real count = sum(seen);
}
parameters {
  vector[free_coordinates] free;
  vector[T] z; // the states if centred, and otherwise their standardised innovations
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[T] h;
  target += log_prior(free, form, prior_a, prior_b, prior_k) - 0.5 * T * log(2 * pi());
  if (centred) {
    real phi = tanh(theta[2]);
    h = z;
    target += -0.5 * exp(-theta[3]) * ((1 - square(phi)) * square(z[1] - theta[1])
                                       + dot_self(z[2 : T] - phi * z[1 : (T - 1)] - (1 - phi) * theta[1]));
    target += -0.5 * T * theta[3] - log(cosh(theta[2]));
  } else {
    vector[T] shocks = z;
    shocks[1] = z[1] * cosh(theta[2]); // 1 / sqrt(1 - phi^2)
    h = theta[1] + exp(0.5 * theta[3]) * autoregression(tanh(theta[2]), shocks);
    target += -0.5 * dot_self(z);
  }
  target += log_observations(family, h, theta[coordinates], y, squares, seen, count);
}
