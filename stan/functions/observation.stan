// The log density of a series given its states h. The families are Gaussian returns, t returns,
// durations, counts and Gaussian noise. `last` is the model's last coordinate. At a gap, `seen` and
// y are zero.
real log_observations(int family, vector h, real last, vector y, vector squares, vector seen,
                      real count) {
  real value;
  if (family == 1) {
    value = -0.5 * (dot_product(seen, h) + dot_product(squares, exp(-h)) + count * log(2 * pi()));
  } else if (family == 2) {
    real nu = 2 + exp(last);
    value = count * (lgamma(0.5 * (nu + 1)) - lgamma(0.5 * nu) - 0.5 * log(pi() * (nu - 2)))
            - 0.5 * (dot_product(seen, h) + (nu + 1) * sum(log1p(squares .* exp(-h) / (nu - 2))));
  } else if (family == 3) {
    value = -dot_product(seen, h) - dot_product(y, exp(-h));
  } else if (family == 4) {
    value = dot_product(y, h) - dot_product(seen, exp(h)) - sum(lgamma(y + 1));
  } else {
    value = -0.5 * (exp(-last) * dot_product(seen, square(y - h)) + count * (last + log(2 * pi())));
  }
  return value;
}
