// The exact posterior of a level or a trend with a flat start, in its standardised shocks.
functions {
  #include functions/prior.stan
  #include functions/observation.stan
}
data {
  #include functions/prior_data.stan
  #include functions/state_data.stan
  int<lower=0, upper=1> slope;
  real rough_level;
}
parameters {
  vector[free_coordinates] free;
  vector[T * (1 + slope)] z; // the level's mean and shocks, and then the slope's
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[T - 1] shocks = z[2 : T];
  vector[T - 1] steps = exp(0.5 * theta[2]) * shocks;
  if (slope) {
    vector[T - 1] turns = z[(T + 2) : (2 * T)];
    steps += exp(0.5 * theta[3]) * cumulative_sum(append_row(0, turns[1 : (T - 2)]));
    steps += z[T + 1] / T - mean(steps);
    target += -0.5 * dot_self(turns);
  }
  // A flat start makes the mean as flat, and the data tie the mean less to the shocks.
  vector[T] walk = cumulative_sum(append_row(0, steps));
  vector[T] x = rough_level + z[1] + walk - mean(walk);
  #include functions/state_model.stan
}
