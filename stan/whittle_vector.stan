// The weighted Whittle posterior of VARTFIMA(p, q), in real arithmetic.
// With Sigma = L L', the inverse of f is G^H G, where G = Theta^-1 Phi L^-1 D, and D holds the
// tempered differences. Each matrix entry is a pair of vectors over the nodes.
functions {
  #include functions/prior.stan

  // Ansley and Kohn's map from n free matrices, given row by row, to stationary coefficients.
  // They come back as columns of length r * r, in column-major order.
  matrix stationary(vector free, int n, int r) {
    matrix[r, r] unit = identity_matrix(r);
    matrix[r, r] ahead = unit;
    matrix[r, r] behind = unit;
    array[n] matrix[r, r] forward;
    array[n] matrix[r, r] backward;
    matrix[r * r, n] result;
    for (s in 1 : n) {
      matrix[r, r] A = to_matrix(free[((s - 1) * r * r + 1) : (s * r * r)], r, r)';
      matrix[r, r] P = mdivide_left_tri_low(cholesky_decompose(unit + tcrossprod(A)), A);
      forward[s] = mdivide_right_tri_low(ahead * P, behind);
      backward[s] = mdivide_right_tri_low(behind * P', ahead);
      for (k in 1 : (s - 1)) {
        matrix[r, r] old = forward[k];
        forward[k] = old - forward[s] * backward[s - k];
        backward[s - k] = backward[s - k] - backward[s] * old;
      }
      ahead = ahead * cholesky_decompose(unit - tcrossprod(P));
      behind = behind * cholesky_decompose(unit - crossprod(P));
    }
    for (s in 1 : n) {
      result[ : , s] = to_vector(mdivide_left_tri_low(ahead, forward[s] * ahead));
    }
    return result;
  }
}
data {
  #include functions/prior_data.stan
  int<lower=1> J;
  int<lower=2> r;
  int<lower=0> p;
  int<lower=0> q;
  int<lower=0> rates; // none, one for all series, or one each
  vector[J] nodes;
  vector[J] weights;
  array[r, r] vector[J] W_re;
  array[r, r] vector[J] W_im;
}
transformed data {
  int at_d = (p + q) * r * r;
  int at_L = at_d + (rates > 0 ? r + rates : 0);
  matrix[J, max(p, q) + 1] angles = nodes * linspaced_row_vector(max(p, q) + 1, 0, max(p, q));
  matrix[J, p + 1] A_cos = cos(angles[ : , 1 : (p + 1)]);
  matrix[J, p + 1] A_sin = -sin(angles[ : , 1 : (p + 1)]);
  matrix[J, q + 1] B_cos = cos(angles[ : , 1 : (q + 1)]);
  matrix[J, q + 1] B_sin = -sin(angles[ : , 1 : (q + 1)]);
  vector[J] cosine = cos(nodes);
  vector[J] sine = sin(nodes);
}
parameters {
  vector[free_coordinates] free;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  matrix[r, r] U = identity_matrix(r);
  for (i in 2 : r) {
    for (k in 1 : (i - 1)) {
      U[i, k] = theta[at_L + r + ((i - 1) * (i - 2)) %/% 2 + k];
    }
  }
  matrix[r, r] M = mdivide_left_tri_low(U, diag_matrix(exp(-theta[(at_L + 1) : (at_L + r)])));
  matrix[r * r, p + 1] A;
  matrix[r * r, q + 1] B;
  A[ : , 1] = to_vector(M);
  B[ : , 1] = to_vector(identity_matrix(r));
  if (p > 0) {
    matrix[r * r, p] phi = stationary(theta[1 : (p * r * r)], p, r);
    for (s in 1 : p) {
      A[ : , s + 1] = -to_vector(to_matrix(phi[ : , s], r, r) * M);
    }
  }
  if (q > 0) {
    B[ : , 2 : (q + 1)] = -stationary(theta[(p * r * r + 1) : at_d], q, r);
  }

  array[r, r] vector[J] G_re;
  array[r, r] vector[J] G_im;
  array[r, r] vector[J] B_re;
  array[r, r] vector[J] B_im;
  for (k in 1 : r) {
    for (i in 1 : r) {
      G_re[i, k] = A_cos * A[(k - 1) * r + i]';
      G_im[i, k] = A_sin * A[(k - 1) * r + i]';
      if (q > 0) {
        B_re[i, k] = B_cos * B[(k - 1) * r + i]';
        B_im[i, k] = B_sin * B[(k - 1) * r + i]';
      }
    }
    if (rates > 0) {
      real rho = exp(-exp(theta[at_d + r + min(k, rates)]));
      vector[J] x = 1 - rho * cosine;
      vector[J] modulus = exp(0.5 * theta[at_d + k] * log(square(x) + square(rho * sine)));
      vector[J] phase = theta[at_d + k] * atan(rho * sine ./ x);
      vector[J] D_re = modulus .* cos(phase);
      vector[J] D_im = modulus .* sin(phase);
      for (i in 1 : r) {
        vector[J] old = G_re[i, k];
        G_re[i, k] = old .* D_re - G_im[i, k] .* D_im;
        G_im[i, k] = old .* D_im + G_im[i, k] .* D_re;
      }
    }
  }

  // Divide by Theta, by Gauss-Jordan elimination.
  for (m in 1 : (q > 0 ? r : 0)) {
    vector[J] size = square(B_re[m, m]) + square(B_im[m, m]);
    vector[J] a = B_re[m, m] ./ size;
    vector[J] b = -B_im[m, m] ./ size;
    for (k in 1 : r) {
      vector[J] old = G_re[m, k];
      G_re[m, k] = a .* old - b .* G_im[m, k];
      G_im[m, k] = b .* old + a .* G_im[m, k];
      if (k > m) {
        old = B_re[m, k];
        B_re[m, k] = a .* old - b .* B_im[m, k];
        B_im[m, k] = b .* old + a .* B_im[m, k];
      }
      for (i in 1 : r) {
        if (i != m) {
          G_re[i, k] = G_re[i, k] - B_re[i, m] .* G_re[m, k] + B_im[i, m] .* G_im[m, k];
          G_im[i, k] = G_im[i, k] - B_re[i, m] .* G_im[m, k] - B_im[i, m] .* G_re[m, k];
          if (k > m) {
            B_re[i, k] = B_re[i, k] - B_re[i, m] .* B_re[m, k] + B_im[i, m] .* B_im[m, k];
            B_im[i, k] = B_im[i, k] - B_re[i, m] .* B_im[m, k] - B_im[i, m] .* B_re[m, k];
          }
        }
      }
    }
  }

  // The trace of G W G^H, and then the determinant of G by elimination.
  for (i in 1 : r) {
    for (k in 1 : r) {
      target += -dot_product(W_re[k, k], square(G_re[i, k]) + square(G_im[i, k]));
      for (m in 1 : (k - 1)) {
        target += -2 * (dot_product(W_re[k, m], G_re[i, k] .* G_re[i, m] + G_im[i, k] .* G_im[i, m])
                        - dot_product(W_im[k, m], G_im[i, k] .* G_re[i, m] - G_re[i, k] .* G_im[i, m]));
      }
    }
  }
  for (m in 1 : r) {
    vector[J] size = square(G_re[m, m]) + square(G_im[m, m]);
    target += dot_product(weights, log(size));
    for (i in (m + 1) : r) {
      vector[J] a = (G_re[i, m] .* G_re[m, m] + G_im[i, m] .* G_im[m, m]) ./ size;
      vector[J] b = (G_im[i, m] .* G_re[m, m] - G_re[i, m] .* G_im[m, m]) ./ size;
      for (k in (m + 1) : r) {
        G_re[i, k] = G_re[i, k] - a .* G_re[m, k] + b .* G_im[m, k];
        G_im[i, k] = G_im[i, k] - a .* G_im[m, k] - b .* G_re[m, k];
      }
    }
  }
  target += log_prior(free, form, prior_a, prior_b, prior_k);
}
