// The weighted Whittle posterior of ARTFIMA(p, q) plus white noise.
functions {
  #include functions/prior.stan

  // |b(exp(-i w))|^2 for the polynomial with these partial autocorrelations. Column k of chords is
  // 4 sin^2(k w / 2); expanding around w = 0 keeps the digits that matter near a unit root.
  vector squared_modulus(vector partials, matrix chords) {
    int n = rows(partials);
    if (n == 1) {
      return square(1 + partials[1]) - partials[1] * chords[ : , 1];
    }
    vector[n + 1] b = append_row(1, rep_vector(0, n));
    vector[n] products;
    for (m in 1 : n) {
      b[1 : (m + 1)] = b[1 : (m + 1)] + partials[m] * reverse(b[1 : (m + 1)]);
    }
    for (k in 1 : n) {
      products[k] = dot_product(b[1 : (n + 1 - k)], b[(k + 1) : (n + 1)]);
    }
    return square(sum(b)) - chords[ : , 1 : n] * products;
  }
}
data {
  #include functions/prior_data.stan
  int<lower=1> J;
  vector[J] nodes;
  vector[J] weights;
  vector[J] ordinates;
  int<lower=0> p;
  int<lower=0> q;
  int<lower=0, upper=2> memory; // short, fractional, tempered
  int<lower=0, upper=3> noise; // none, known, free, Student
  real<lower=0> noise_variance;
}
transformed data {
  int lags = max(max(p, q), 1);
  int at_scale = p + q + memory + 1;
  matrix[J, lags] chords;
  for (k in 1 : lags) {
    chords[ : , k] = 4 * square(sin(0.5 * k * nodes));
  }
  vector[J] chord = chords[ : , 1];
  vector[J] log_chord = log(chord);
}
parameters {
  vector[free_coordinates] free;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  vector[J] f;
  if (memory == 1) {
    f = exp(theta[at_scale] - 0.5 * tanh(theta[p + q + 1]) * log_chord);
  } else if (memory == 2) {
    real rate = exp(theta[p + q + 2]);
    f = exp(theta[at_scale] - theta[p + q + 1] * log(square(expm1(-rate)) + exp(-rate) * chord));
  } else {
    f = rep_vector(exp(theta[at_scale]), J);
  }
  if (p > 0) {
    f = f ./ squared_modulus(-tanh(theta[1 : p]), chords);
  }
  if (q > 0) {
    f = f .* squared_modulus(tanh(theta[(p + 1) : (p + q)]), chords);
  }
  if (noise == 1) {
    f = f + noise_variance;
  } else if (noise == 2) {
    f = f + exp(theta[coordinates]);
  } else if (noise == 3) {
    f = f + (1 + 2 * exp(-theta[coordinates]));
  }
  target += log_prior(free, form, prior_a, prior_b, prior_k);
  target += -dot_product(weights, log(f)) - sum(ordinates ./ f);
}
