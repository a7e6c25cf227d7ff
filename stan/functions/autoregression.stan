// x[1] = shocks[1], and x[t] = phi x[t - 1] + shocks[t].
vector autoregression(real phi, vector shocks) {
  vector[rows(shocks)] x;
  real last = 0;
  for (t in 1 : rows(shocks)) {
    last = phi * last + shocks[t];
    x[t] = last;
  }
  return x;
}
