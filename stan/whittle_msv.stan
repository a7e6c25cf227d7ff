// The weighted Whittle posterior of a diagonal VAR(1) plus noise, in real arithmetic.
// With D = diag(1 - phi z), the matrix M = D f D^H is real, and a term is
// u (log |D D^H| - log |M|) - tr(M^-1 Re(D W D^H)). Each matrix entry is a vector over nodes.
functions {
  #include functions/prior.stan
  #include functions/factor.stan
}
data {
  #include functions/prior_data.stan
  int<lower=1> J;
  int<lower=2> r;
  vector[J] nodes;
  vector[J] weights;
  array[r, r] vector[J] ordinates; // Re W
  array[r, r] vector[J] turned; // Re(z W)
  real<lower=0> noise_variance;
}
transformed data {
  vector[J] chord = 4 * square(sin(0.5 * nodes));
}
parameters {
  vector[free_coordinates] free;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[r] phi = tanh(theta[1 : r]);
  matrix[r, r] Sigma = multiply_lower_tri_self_transpose(cholesky_from(theta[(r + 1) : ], r));
  target += log_prior(free, form, prior_a, prior_b, prior_k);

  // Symmetric elimination of M, applied to R = Re(D W D^H) as well. Lower triangles only.
  array[r, r] vector[J] M;
  array[r, r] vector[J] R;
  array[r] vector[J] a;
  for (i in 1 : r) {
    a[i] = square(1 - phi[i]) + phi[i] * chord;
    M[i, i] = Sigma[i, i] + noise_variance * a[i];
    R[i, i] = a[i] .* ordinates[i, i];
    for (k in 1 : (i - 1)) {
      M[i, k] = rep_vector(Sigma[i, k], J);
      R[i, k] = (1 + phi[i] * phi[k]) * ordinates[i, k] - phi[i] * turned[i, k]
                - phi[k] * turned[k, i];
    }
  }
  for (m in 1 : r) {
    target += dot_product(weights, log(a[m] ./ M[m, m])) - sum(R[m, m] ./ M[m, m]);
    for (i in (m + 1) : r) {
      vector[J] ratio = M[i, m] ./ M[m, m];
      vector[J] rest = R[i, m] - ratio .* R[m, m];
      for (k in (m + 1) : i) {
        R[i, k] = R[i, k] - ratio .* R[k, m] - rest .* M[k, m] ./ M[m, m];
        M[i, k] = M[i, k] - ratio .* M[k, m];
      }
    }
  }
}
