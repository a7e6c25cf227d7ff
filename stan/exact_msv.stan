// The exact posterior of multivariate stochastic volatility, with centred or non-centred states.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/factor.stan
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  int<lower=2> r;
  int<lower=0, upper=1> centred;
  array[r] vector[T] seen; // zero at a gap, where y is zero too
  array[r] vector[T] y;
}
transformed data {
  array[r] vector[T] squares = square(y);
}
parameters {
  vector[free_coordinates] free;
  matrix[T, r] z;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[r] phi = tanh(theta[(r + 1) : (2 * r)]);
  matrix[r, r] L = cholesky_from(theta[(2 * r + 1) : ], r);
  matrix[r, r] start = cholesky_decompose(multiply_lower_tri_self_transpose(L) ./ (1 - phi * phi'));
  target += log_prior(free, form, prior_a, prior_b, prior_k) - r * T * log(2 * pi());
  if (centred) {
    matrix[r, r] M = mdivide_left_tri_low(L, identity_matrix(r));
    matrix[T - 1, r] shocks;
    for (i in 1 : r) {
      shocks[ : , i] = z[2 : T, i] - phi[i] * z[1 : (T - 1), i] - (1 - phi[i]) * theta[i];
      target += -0.5 * dot_self(shocks[ : , 1 : i] * M[i, 1 : i]') - (T - 1) * log(L[i, i]);
      target += -0.5 * (dot_product(seen[i], z[ : , i]) + dot_product(squares[i], exp(-z[ : , i])));
    }
    target += -0.5 * dot_self(mdivide_left_tri_low(start, z[1]' - theta[1 : r]))
              - sum(log(diagonal(start)));
  } else {
    vector[r] first = start * z[1]';
    for (i in 1 : r) {
      vector[T] shocks = z[ : , 1 : i] * L[i, 1 : i]';
      shocks[1] = first[i];
      vector[T] h = theta[i] + autoregression(phi[i], shocks);
      target += -0.5 * (dot_self(z[ : , i]) + dot_product(seen[i], h)
                        + dot_product(squares[i], exp(-h)));
    }
  }
}
