// For an AR(1) with precision Q, seen with information c, away from the ends
// Q + c I = tau (1 - beta L)(1 - beta / L). This is g = tau sigma^2; and beta = phi / g.
real gain(real phi, real c_sigma2) {
  return 0.5 * (1 + square(phi) + c_sigma2
                + sqrt((square(1 - phi) + c_sigma2) * (square(1 + phi) + c_sigma2)));
}

// (Q + c I)^-1 times a vector given from last to first, plus z scaled to that covariance.
// stanli is hundreds of times slower on a loop that runs backwards, or on a nested call of one.
vector guided_move(real beta, real tau, vector reversed_pull, vector z) {
  vector[rows(z)] reversed_half = autoregression(beta, reversed_pull);
  vector[rows(z)] half = reverse(reversed_half) / tau + z / sqrt(tau);
  vector[rows(z)] move = autoregression(beta, half);
  return move;
}

// What T states, whose average is known with this error variance, say of their level.
real level_precision(real phi, real precision, int T, real error) {
  real own = (1 - phi) * (T * (1 - phi) + 2 * phi) * precision;
  return own / (1 + own * error);
}
