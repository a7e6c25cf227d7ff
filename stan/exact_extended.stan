// exact_guided.stan with leverage, regressors and seasons. The states are again a fixed guess, moved
// by an approximate Newton step, plus scaled z; and again any such triangular map is exact.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/guided.stan
  #include functions/observation.stan

  // x[t] = slopes[t] x[t - 1] + shocks[t], from zero.
  vector varying_autoregression(vector slopes, vector shocks) {
    vector[rows(shocks)] x;
    real last = 0;
    for (t in 1 : rows(shocks)) {
      last = slopes[t] * last + shocks[t];
      x[t] = last;
    }
    return x;
  }
}
data {
  #include functions/prior_data.stan
  #include functions/guided_data.stan
  int<lower=0> rho_at; // the coordinate of rho, or zero without leverage
  int<lower=0> in_level; // the coefficients come last: first those of the level, then of the mean
  int<lower=0> in_mean;
  matrix[T, in_level + 1] level_columns;
  matrix[T, in_mean + 1] mean_columns;
  vector[coordinates] averages; // what a unit of each coordinate adds to the states' average
}
transformed data {
  real count = sum(seen);
  int own = coordinates - in_level - in_mean;
  int shape_at = own < 4 ? own : 4;
  vector[T] states = guess + level_mean;
  vector[T - 1] guessed_precision = exp(-0.5 * states[1 : (T - 1)]);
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
    real average = level_mean - dot_product(averages, theta);
    mu = prior_a[1] + spread * (spread * known * (average - prior_a[1]) + x[1]);
    x[1] = mu;
    target += log(spread);
  }
  vector[T] level = rep_vector(mu, T);
  if (in_level > 0) {
    level = mu + level_columns * append_row(theta[(own + 1) : (own + in_level)], 0);
  }
  vector[T] rest = y;
  if (in_mean > 0) {
    rest = y - seen .* (mean_columns * append_row(theta[(own + in_level + 1) : coordinates], 0));
  }
  real rho = 0;
  if (rho_at > 0) {
    rho = tanh(theta[rho_at]);
  }
  real kept = 1 - square(rho); // of a step's variance, once the return is seen
  real first_precision = precision / square(cosh(theta[2]));
  vector[T - 1] lever = rho * exp(0.5 * theta[3]) * rest[1 : (T - 1)];

  vector[T] guessed = states - level;
  vector[T - 1] pushed = lever .* guessed_precision;
  vector[T - 1] missed = precision / kept * (guessed[2 : T] - phi * guessed[1 : (T - 1)] - pushed);
  vector[T] slope = score - append_row(first_precision * guessed[1], missed)
                    + append_row((phi - 0.5 * pushed) .* missed, 0);
  real g = gain(phi, information * kept / precision);
  vector[T] taus = append_row(first_precision + (g - 1) * precision / kept,
                              rep_vector(g * precision / kept, T - 1));
  vector[T] pull = reverse(slope);
  vector[T] carries = reverse(append_row((phi - 0.5 * pushed) / g, 0));
  vector[T] reversed_half = varying_autoregression(carries, pull);
  vector[T] half = reverse(reversed_half) ./ taus + z ./ sqrt(taus);
  vector[T] slopes = append_row(0, (phi - 0.5 * pushed) / g);
  vector[T] move = varying_autoregression(slopes, half);
  if (rho_at > 0) {
    // Strong leverage leaves the path a thin, curved sheet, so the map bends as the model does.
    // The exact recursion would need exp inside a loop, where stanli's time grows as T^2.
    vector[T - 1] before = move[1 : (T - 1)];
    vector[T] bent = half + append_row(0, pushed / g .* (expm1(-0.5 * before) + 0.5 * before));
    move = varying_autoregression(slopes, bent);
  }
  vector[T] h = states + move;
  target += -0.5 * (T * log(2 * pi()) + sum(log(taus)));

  vector[T] away = h - level;
  vector[T - 1] steps = away[2 : T] - phi * away[1 : (T - 1)] - lever .* exp(-0.5 * h[1 : (T - 1)]);
  vector[T - 1] weights = 1 + (1 / kept - 1) * seen[1 : (T - 1)];
  target += 0.5 * (log(first_precision) - first_precision * square(away[1]));
  target += -0.5 * ((T - 1) * theta[3] + (count - seen[T]) * log(kept)
                    + precision * dot_product(weights, square(steps)));
  target += log_prior(x, form, prior_a, prior_b, prior_k);
  target += log_observations(family, h, theta[shape_at], rest, square(rest), seen, count);
}
