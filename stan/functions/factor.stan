// A Cholesky factor from the logs of its diagonal, followed by its other entries row by row.
matrix cholesky_from(vector x, int r) {
  matrix[r, r] L = rep_matrix(0, r, r);
  for (i in 1 : r) {
    L[i, i] = exp(x[i]);
    for (k in 1 : (i - 1)) {
      L[i, k] = x[r + ((i - 1) * (i - 2)) %/% 2 + k];
    }
  }
  return L;
}
