// The log density of a series given its states h. The families are Gaussian returns, t returns,
// durations, Poisson counts, Gaussian noise, negative binomial counts and t noise. `shape` is the
// coordinate of nu, of the noise or of the dispersion. At a gap, `seen` and y are zero.
real log_observations(int family, vector h, real shape, vector y, vector squares, vector seen,
                      real count) {
  real value;
  if (family == 1) {
    value = -0.5 * (dot_product(seen, h) + dot_product(squares, exp(-h)) + count * log(2 * pi()));
  } else if (family == 2) {
    real nu = 2 + exp(shape);
    value = count * (lgamma(0.5 * (nu + 1)) - lgamma(0.5 * nu) - 0.5 * log(pi() * (nu - 2)))
            - 0.5 * (dot_product(seen, h) + (nu + 1) * sum(log1p(squares .* exp(-h) / (nu - 2))));
  } else if (family == 3) {
    value = -dot_product(seen, h) - dot_product(y, exp(-h));
  } else if (family == 4) {
    value = dot_product(y, h) - dot_product(seen, exp(h)) - sum(lgamma(y + 1));
  } else if (family == 6) {
    real r = exp(shape);
    value = sum(lgamma(y + r) - lgamma(r) - lgamma(y + 1)) + dot_product(y, h - shape)
            - dot_product(y + r * seen, log1p(exp(h - shape)));
  } else if (family == 7) {
    real nu = 2 + exp(shape);
    value = count * (lgamma(0.5 * (nu + 1)) - lgamma(0.5 * nu) - 0.5 * log(pi() * nu))
            - 0.5 * (nu + 1) * dot_product(seen, log1p(square(y - h) / nu));
  } else {
    value = -0.5 * (exp(-shape) * dot_product(seen, square(y - h)) + count * (shape + log(2 * pi())));
  }
  return value;
}
