// The posterior of exact_msv.stan, in coordinates that make it nearly a standard normal.
// With innovations L e, each component of L^-1 h gets the map of exact_guided.stan.
functions {
  #include functions/prior.stan
  #include functions/autoregression.stan
  #include functions/guided.stan
  #include functions/factor.stan
}
data {
  #include functions/prior_data.stan
  int<lower=3> T;
  int<lower=2> r;
  array[r] vector[T] seen; // zero at a gap, where y is zero too
  array[r] vector[T] y;
  vector[free_coordinates] centre;
  matrix[free_coordinates, free_coordinates] root;
  matrix[T, r] guess; // at the states less their levels
  matrix[T, r] score; // the observations' expected score there
}
transformed data {
  array[r] vector[T] squares = square(y);
  // The Newton step's right side is a combination of these columns, held from last to first:
  // the score; and the guess after the first time, before the last, ahead and behind.
  matrix[T, 5 * r] parts;
  for (i in 1 : r) {
    vector[T - 1] early = guess[1 : (T - 1), i];
    vector[T - 1] late = guess[2 : T, i];
    parts[ : , i] = reverse(score[ : , i]);
    parts[ : , r + i] = reverse(append_row(0, late));
    parts[ : , 2 * r + i] = reverse(append_row(early, 0));
    parts[ : , 3 * r + i] = reverse(append_row(late, 0));
    parts[ : , 4 * r + i] = reverse(append_row(0, early));
  }
}
parameters {
  vector[free_coordinates] free;
  matrix[T, r] z;
}
model {
  vector[free_coordinates] x = centre + root * free;
  vector[coordinates] theta = fixed + placement * x;
  vector[r] phi = tanh(theta[(r + 1) : (2 * r)]);
  matrix[r, r] L = cholesky_from(theta[(2 * r + 1) : ], r);
  matrix[r, r] M = mdivide_left_tri_low(L, identity_matrix(r));
  matrix[r, r] P = crossprod(M);
  matrix[r, r] A = diag_matrix(phi);
  matrix[5 * r, r] weights = append_row(append_row(identity_matrix(r), -P),
                                        append_row(-A * P * A, append_row(P * A, A * P))) * L;
  array[r] vector[T] moves;
  array[r] vector[T] h;
  array[r] vector[T - 1] shocks;
  vector[r] first;
  target += log_prior(x, form, prior_a, prior_b, prior_k) - r * T * log(2 * pi());
  for (i in 1 : r) {
    real g = gain(phi[i], 0.5 * dot_self(L[ : , i]));
    vector[T] pull = parts * weights[ : , i];
    vector[T] own = z[ : , i];
    moves[i] = guided_move(phi[i] / g, g, pull, own);
    h[i] = guess[ : , i] + L[i, 1] * moves[1];
    for (k in 2 : i) {
      h[i] = h[i] + L[i, k] * moves[k];
    }
    first[i] = h[i][1];
    shocks[i] = h[i][2 : T] - phi[i] * h[i][1 : (T - 1)];
    vector[T - 1] white = M[i, 1] * shocks[1];
    for (k in 2 : i) {
      white = white + M[i, k] * shocks[k];
    }
    target += log(L[i, i]) - 0.5 * (T * log(g) + dot_self(white));
    target += -0.5 * (dot_product(seen[i], h[i]) + theta[i] * sum(seen[i])
                      + exp(-theta[i]) * dot_product(squares[i], exp(-h[i])));
  }
  matrix[r, r] start = cholesky_decompose(multiply_lower_tri_self_transpose(L) ./ (1 - phi * phi'));
  target += -0.5 * dot_self(mdivide_left_tri_low(start, first)) - sum(log(diagonal(start)));
}
