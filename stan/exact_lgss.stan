// The exact posterior of an AR(1) plus Gaussian noise, with the states integrated out.
// The orthonormal cosine transform makes the AR(1) precision diagonal, but for one rank-one term
// among the even coefficients and one among the odd. So no loop over time is needed.
functions {
  #include functions/prior.stan

  // `end` is the part of the first unit vector, times sqrt(2), that lies in these coefficients.
  real half_log_likelihood(vector y, vector chord, vector end, real phi, real state, real noise) {
    vector[rows(y)] a = square(1 - phi) + phi * chord;
    vector[rows(y)] f = state ./ a + noise;
    vector[rows(y)] w = end ./ a;
    vector[rows(y)] v = w ./ f;
    real corner = phi * (1 - phi);
    real before = 1 + corner * dot_product(end, w);
    real after = 1 + corner * noise * dot_product(end, v);
    return -0.5 * (sum(log(f)) + log(after / before) + sum(square(y) ./ f)
                   + state * corner * square(dot_product(v, y)) / after);
  }
}
data {
  #include functions/prior_data.stan
  int<lower=2> T;
  vector[(T + 1) %/% 2] even; // cosine coefficients 0, 2, ... of the series
  vector[T %/% 2] odd;
}
transformed data {
  int E = (T + 1) %/% 2;
  int O = T %/% 2;
  vector[E] even_angle = linspaced_vector(E, 0, E - 1) * pi() / T;
  vector[O] odd_angle = linspaced_vector(O, 0.5, O - 0.5) * pi() / T;
  vector[E] even_chord = 4 * square(sin(even_angle));
  vector[O] odd_chord = 4 * square(sin(odd_angle));
  vector[E] even_end = 2 * cos(even_angle) / sqrt(T);
  vector[O] odd_end = 2 * cos(odd_angle) / sqrt(T);
  vector[E] constant = rep_vector(0, E);
  even_end[1] = sqrt(2.0 / T);
  constant[1] = sqrt(T);
}
parameters {
  vector[free_coordinates] free;
}
model {
  vector[coordinates] theta = fixed + placement * free;
  real phi = tanh(theta[2]);
  real state = exp(theta[3]);
  real noise = exp(theta[4]);
  target += log_prior(free, form, prior_a, prior_b, prior_k) - 0.5 * T * log(2 * pi());
  target += half_log_likelihood(even - theta[1] * constant, even_chord, even_end, phi, state, noise);
  target += half_log_likelihood(odd, odd_chord, odd_end, phi, state, noise);
}
