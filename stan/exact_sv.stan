// The exact posterior of stochastic volatility, with non-centred states.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  vector[T] y;
}
transformed data {
  vector[T] squares = square(y);
}
parameters {
  vector[free_coordinates] free;
  vector[T] z;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[T] shocks = z;
  shocks[1] = z[1] * cosh(theta[2]); // 1 / sqrt(1 - phi^2)
  vector[T] h = theta[1] + exp(0.5 * theta[3]) * autoregression(tanh(theta[2]), shocks);
  target += log_prior(free, form, prior_a, prior_b, prior_k);
  target += -0.5 * (dot_self(z) + sum(h) + dot_product(squares, exp(-h))) - T * log(2 * pi());
}
