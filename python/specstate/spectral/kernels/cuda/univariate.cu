// ARTFIMA(P, Q) plus noise. MEMORY is 0, 1 or 2 for short, fractional or tempered. NOISE is 0, 1,
// 2 or 3 for none, known, free or Student, and NOISE_VARIANCE is the known one.
// The natural quantities are the lag coefficients, d, rho, log sigma^2 and the noise's log variance.

constexpr int AT_D = P + Q, AT_SCALE = AT_D + MEMORY, AT_NOISE = AT_SCALE + 1;
constexpr int DIM = AT_NOISE + (NOISE > 1), NATURAL = DIM, LAGS = (P > Q ? P : Q) + 2;
constexpr bool CURVED = true;

// The Durbin-Levinson recursion, giving b for the polynomial 1 + b[0] z + b[1] z^2 + ...
template <class T>
__device__ void expand(const T* theta, int order, double sign, T* b) {
    for (int m = 0; m < order; ++m) {
        b[m] = sign * tanh(theta[m]);
        for (int k = 0; k < (m + 1) / 2; ++k) {
            T low = b[k], high = b[m - 1 - k];
            b[k] = low + b[m] * high;
            b[m - 1 - k] = high + b[m] * low;
        }
    }
}

template <class T>
__device__ void unpack(const T* theta, T* x) {
    for (int i = 0; i < DIM; ++i) x[i] = theta[i];
    expand(theta, P, -1.0, x);
    expand(theta + P, Q, 1.0, x + P);
    if constexpr (MEMORY == 1) x[AT_D] = 0.5 * tanh(theta[AT_D]);
    if constexpr (MEMORY == 2) x[AT_D + 1] = exp(-exp(theta[AT_D + 1]));
    if constexpr (NOISE == 3) x[AT_NOISE] = log(1.0 + 2.0 * exp(-theta[AT_NOISE]));
}

// The polynomial's squared modulus. The gradient of `sign` times its log goes to eta.
__device__ inline double modulus(const double* b, int order, const double* c, const double* s,
                                 double sign, double* eta) {
    double real = 1, imaginary = 0;
    for (int k = 0; k < order; ++k) real += b[k] * c[k + 1], imaginary += b[k] * s[k + 1];
    double size = real * real + imaginary * imaginary;
    for (int k = 0; k < order; ++k) eta[k] = sign * 2 * (real * c[k + 1] + imaginary * s[k + 1]) / size;
    return size;
}

template <bool DERIVATIVES>
__device__ inline void accumulate(const double* x, Node node, double* sums) {
    double c[LAGS] = {1, node[COS]}, s[LAGS] = {0, node[SIN]}, eta[DIM];
    for (int k = 2; k < LAGS; ++k) {
        c[k] = c[k - 1] * c[1] - s[k - 1] * s[1];
        s[k] = s[k - 1] * c[1] + c[k - 1] * s[1];
    }
    double A = modulus(x, P, c, s, -1, eta), B = modulus(x + P, Q, c, s, 1, eta + P);
    double power = x[AT_SCALE], C = 1, pull = 0;
    if constexpr (MEMORY == 1) eta[AT_D] = -node[ORDINATE + 1];
    if constexpr (MEMORY == 2) {
        double rho = x[AT_D + 1], chord = node[ORDINATE + 1];
        C = (1 - rho) * (1 - rho) + rho * chord;
        pull = (2 * (rho - 1) + chord) / C;
        eta[AT_D] = -log(C), eta[AT_D + 1] = -x[AT_D] * pull;
    }
    if constexpr (MEMORY > 0) power += x[AT_D] * eta[AT_D];
    double signal = exp(power) * B / A, f = signal + (NOISE > 1 ? exp(x[DIM - 1]) : NOISE_VARIANCE);
    double u = node[WEIGHT], t = node[ORDINATE] / f;
    sums[0] -= u * log(f) + t;
    if constexpr (DERIVATIVES) {
        double *grad = sums + 1, *hess = grad + NATURAL;
        double share = signal / f, rest = 1 - share;
        double first = (t - u) * share, second = first * rest - t * share * share;
        eta[AT_SCALE] = 1;
#pragma unroll
        for (int a = 0; a < AT_NOISE; ++a) {
            grad[a] += first * eta[a];
#pragma unroll
            for (int b = 0; b <= a; ++b) {
                double both = eta[a] * eta[b], curvature = 0;
                if (a < P) curvature = both - 2 * c[a - b] / A;
                else if (b >= P && a < AT_D) curvature = 2 * c[a - b] / B - both;
                hess[triangle(a, b)] += second * both + first * curvature;
            }
        }
        if constexpr (MEMORY == 2) {
            hess[triangle(AT_D + 1, AT_D)] -= first * pull;
            hess[triangle(AT_D + 1, AT_D + 1)] -= first * x[AT_D] * (2 / C - pull * pull);
        }
        if constexpr (NOISE > 1) {
            grad[AT_NOISE] += (t - u) * rest;
            hess[triangle(AT_NOISE, AT_NOISE)] += (first - t * rest) * rest;
            for (int a = 0; a < AT_NOISE; ++a) hess[triangle(AT_NOISE, a)] -= (first + t * share) * rest * eta[a];
        }
    }
}
