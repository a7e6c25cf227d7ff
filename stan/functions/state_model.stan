// Given the process x and the standardised `shocks` of its steps: their density and the series'.
int own = coordinates - in_level - in_mean;
vector[T] h = theta[1] + x;
if (in_level > 0) {
  h += level_columns * append_row(theta[(own + 1) : (own + in_level)], 0);
}
vector[T] rest = y;
if (in_mean > 0) {
  rest = y - seen .* (mean_columns * append_row(theta[(own + in_level + 1) : coordinates], 0));
}
if (rho_at > 0) {
  real rho = tanh(theta[rho_at]);
  vector[T - 1] kept = 1 - square(rho) * seen[1 : (T - 1)];
  vector[T - 1] pushed = rho * rest[1 : (T - 1)] .* exp(-0.5 * h[1 : (T - 1)]);
  target += -0.5 * sum(square(shocks - pushed) ./ kept + log(kept));
} else {
  target += -0.5 * dot_self(shocks);
}
target += log_prior(free, form, prior_a, prior_b, prior_k);
target += log_observations(family, h, theta[shape_at], rest, square(rest), seen, sum(seen));
