// A diagonal VAR(1) of R series plus noise of variance NOISE_VARIANCE. The natural quantities are
// each phi, then the lower triangle of Sigma. With D = diag(1 - phi z), M = D f D^H is real, and a
// term is u (log |D D^H| - log |M|) - tr(M^-1 S), where S = Re(D W D^H).

constexpr int DIM = R * (R + 3) / 2, NATURAL = DIM;
constexpr bool CURVED = true;

template <class T>
__device__ void unpack(const T* theta, T* x) {
    T L[R][R];
    for (int i = 0; i < R; ++i) {
        x[i] = tanh(theta[i]);
        for (int k = 0; k <= i; ++k) {
            L[i][k] = k == i ? exp(theta[R + i]) : theta[2 * R + triangle(i - 1, k)];
            T entry = 0.0;
            for (int m = 0; m <= k; ++m) entry = entry + L[i][m] * L[k][m];
            x[R + triangle(i, k)] = entry;
        }
    }
}

template <class T>
__device__ T term(const T* x, Node node) {
    T M[R][R], S[R][R], a[R], total = 0.0;
    for (int i = 0; i < R; ++i) {
        a[i] = (x[i] - node[COS]) * (x[i] - node[COS]) + node[SIN] * node[SIN];
        for (int k = 0; k < i; ++k) {
            M[i][k] = x[R + triangle(i, k)];
            S[i][k] = (1.0 + x[i] * x[k]) * node[ORDINATE + i * R + k]
                - x[i] * node[ORDINATE + (R + i) * R + k] - x[k] * node[ORDINATE + (R + k) * R + i];
        }
        M[i][i] = x[R + triangle(i, i)] + NOISE_VARIANCE * a[i];
        S[i][i] = a[i] * node[ORDINATE + i * R + i];
    }
    for (int m = 0; m < R; ++m) {  // symmetric elimination of M, applied to S as well
        T inverse = 1.0 / M[m][m];
        total = total + node[WEIGHT] * log(a[m] * inverse) - S[m][m] * inverse;
        for (int i = m + 1; i < R; ++i) {
            T ratio = M[i][m] * inverse, rest = (S[i][m] - ratio * S[m][m]) * inverse;
            for (int k = m + 1; k <= i; ++k) {
                S[i][k] = S[i][k] - ratio * S[k][m] - rest * M[k][m];
                M[i][k] = M[i][k] - ratio * M[k][m];
            }
        }
    }
    return total;
}

template <bool DERIVATIVES>
__device__ inline void accumulate(const double* x, Node node, double* sums) {
    sums[0] += term(x, node);
    if constexpr (DERIVATIVES) {
#pragma unroll 1
        for (int a = 0; a < NATURAL; ++a) {
#pragma unroll 1
            for (int b = 0; b <= a; ++b) {
                Jet moved[NATURAL];
                for (int k = 0; k < NATURAL; ++k) moved[k] = Jet(x[k], k == a, k == b);
                Jet result = term(moved, node);
                if (a == b) sums[1 + a] += result.a;
                sums[1 + NATURAL + triangle(a, b)] += result.ab;
            }
        }
    }
}
