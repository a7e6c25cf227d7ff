// The log density of independent priors on unconstrained coordinates. Form 1 is normal(a, b);
// form 2 puts beta(a, b) on (tanh(x) + 1) / 2; form 3 puts gamma(a, b) on exp(k x).
real log_prior(vector x, array[] int form, vector a, vector b, vector k) {
  real total = 0;
  for (i in 1 : size(form)) {
    if (form[i] == 1) {
      total += -0.5 * square((x[i] - a[i]) / b[i]) - log(b[i]) - 0.5 * log(2 * pi());
    } else if (form[i] == 2) {
      total += a[i] * log_inv_logit(2 * x[i]) + b[i] * log_inv_logit(-2 * x[i]) + log(2)
               - lbeta(a[i], b[i]);
    } else {
      total += a[i] * (k[i] * x[i] + log(b[i])) - b[i] * exp(k[i] * x[i]) + log(abs(k[i]))
               - lgamma(a[i]);
    }
  }
  return total;
}
