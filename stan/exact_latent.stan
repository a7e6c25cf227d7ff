// The exact posterior of a latent AR(1), seen through returns, durations, counts or noise.
// The last serves only for a series with gaps; exact_lgss.stan is far faster without.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  int<lower=1, upper=5> family; // Gaussian returns, t returns, durations, counts, Gaussian noise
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
  if (family == 1) {
    target += -0.5 * (dot_product(seen, h) + dot_product(squares, exp(-h)) + count * log(2 * pi()));
  } else if (family == 2) {
    real nu = 2 + exp(theta[coordinates]);
    target += count * (lgamma(0.5 * (nu + 1)) - lgamma(0.5 * nu) - 0.5 * log(pi() * (nu - 2)));
    target += -0.5 * (dot_product(seen, h) + (nu + 1) * sum(log1p(squares .* exp(-h) / (nu - 2))));
  } else if (family == 3) {
    target += -dot_product(seen, h) - dot_product(y, exp(-h));
  } else if (family == 4) {
    target += dot_product(y, h) - dot_product(seen, exp(h)) - sum(lgamma(y + 1));
  } else {
    real noise = theta[coordinates];
    target += -0.5 * (exp(-noise) * dot_product(seen, square(y - h)) + count * (noise + log(2 * pi())));
  }
}
