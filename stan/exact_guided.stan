// The posterior of exact_latent.stan, in coordinates that make it nearly a standard normal.
// The states are a fixed guess, moved by one Newton step for the parameters at hand, plus z scaled
// to their conditional covariance. That map is triangular, so the posterior stays exact.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/guided.stan
  #include functions/observation.stan
}
data {
  #include functions/prior_data.stan
  #include functions/guided_data.stan
}
transformed data {
  vector[T] squares = square(y);
  real count = sum(seen);
  // The Newton step's right side is a combination of these columns, held from last to first.
  vector[T] inner = append_row(0, append_row(rep_vector(1, T - 2), 0));
  vector[T] beside = append_row(guess[2 : T], 0) + append_row(0, guess[1 : (T - 1)]);
  matrix[T, 6] parts;
  parts[ : , 1] = reverse(score);
  parts[ : , 2] = reverse(guess);
  parts[ : , 3] = reverse(guess .* inner);
  parts[ : , 4] = reverse(beside);
  parts[ : , 5] = rep_vector(1, T);
  parts[ : , 6] = inner;
}
parameters {
  vector[free_coordinates] free;
  vector[T] z;
}
model {
  vector[free_coordinates] x = centre + root * free;
  vector[coordinates] theta = fixed + placement * x;
  real phi = tanh(theta[2]);
  real precision = exp(-theta[3]);
  real mu = theta[1];
  if (free_level) {
    real known = level_precision(phi, precision, T, level_error);
    real spread = inv_sqrt(known + inv_square(prior_b[1]));
    mu = prior_a[1] + spread * (spread * known * (level_mean - prior_a[1]) + x[1]);
    x[1] = mu;
    target += log(spread);
  }
  real shift = mu - level_mean;
  real g = gain(phi, information / precision);
  vector[6] weights = [1, -precision, -square(phi) * precision, phi * precision,
                       (1 - phi) * shift * precision, -phi * (1 - phi) * shift * precision]';
  vector[T] pull = parts * weights;
  vector[T] move = guided_move(phi / g, g * precision, pull, z);
  vector[T] away = guess + move - shift;
  target += log_prior(x, form, prior_a, prior_b, prior_k) - 0.5 * T * log(2 * pi() * g);
  target += -0.5 * precision * (square(away[1] / cosh(theta[2]))
                                + dot_self(away[2 : T] - phi * away[1 : (T - 1)]));
  target += log_observations(family, mu + away, theta[coordinates], y, squares, seen, count)
            - log(cosh(theta[2]));
}
