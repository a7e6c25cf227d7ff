// VARTFIMA(P, Q) of R series with RATES tempering rates. PLACES lists where each of the COORDINATES
// stands in the full layout. vector.py explains the algebra. The natural quantities are the
// coefficients of A from lag zero, those of Theta from lag one, and if tempered each d and rho.

constexpr int SQUARE = R * R, AT_THETA = (1 + P) * SQUARE, AT_D = AT_THETA + Q * SQUARE;
constexpr int DIM = COORDINATES, NATURAL = AT_D + (RATES ? 2 * R : 0), LAGS = (P > Q ? P : Q) + 1;
constexpr bool CURVED = false;

struct Complex {
    double re, im;
    __device__ Complex(double re = 0, double im = 0) : re(re), im(im) {}
};

__device__ inline Complex conjugate(Complex x) { return Complex(x.re, -x.im); }
__device__ inline double conjugate(double x) { return x; }
__device__ inline Jet conjugate(Jet x) { return x; }
__device__ inline double norm(Complex x) { return x.re * x.re + x.im * x.im; }
__device__ inline Complex operator+(Complex x, Complex y) { return Complex(x.re + y.re, x.im + y.im); }
__device__ inline Complex operator-(Complex x, Complex y) { return Complex(x.re - y.re, x.im - y.im); }
__device__ inline Complex operator*(Complex x, Complex y) {
    return Complex(x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re);
}
__device__ inline Complex operator/(Complex x, Complex y) { return x * conjugate(y) * (1 / norm(y)); }

// Matrices live in local memory anyway. Not inlining or unrolling keeps the code small.
#define LOOP _Pragma("unroll 1")

template <class T>
struct Matrix {
    T at[R][R];

    __device__ explicit Matrix(double diagonal = 0) {
        LOOP for (int i = 0; i < SQUARE; ++i) at[i / R][i % R] = i / R == i % R ? diagonal : 0.0;
    }
    __device__ __noinline__ Matrix plus(double scale, const Matrix& y) const {
        Matrix out;
        LOOP for (int i = 0; i < R; ++i)
            LOOP for (int k = 0; k < R; ++k) out.at[i][k] = at[i][k] + scale * y.at[i][k];
        return out;
    }
    __device__ __noinline__ Matrix adjoint() const {
        Matrix out;
        LOOP for (int i = 0; i < R; ++i)
            LOOP for (int k = 0; k < R; ++k) out.at[i][k] = conjugate(at[k][i]);
        return out;
    }
    __device__ __noinline__ Matrix operator*(const Matrix& y) const {
        Matrix out;
        LOOP for (int i = 0; i < R; ++i)
            LOOP for (int k = 0; k < R; ++k)
                for (int m = 0; m < R; ++m) out.at[i][k] = out.at[i][k] + at[i][m] * y.at[m][k];
        return out;
    }
    // By Gauss-Jordan elimination without pivoting, as on the CPU.
    __device__ __noinline__ Matrix inverse(T* determinant = nullptr) const {
        Matrix x = *this;
        LOOP for (int i = 0; i < R; ++i) {
            if (determinant) *determinant = *determinant * x.at[i][i];
            T pivot = 1.0 / x.at[i][i];
            x.at[i][i] = 1.0;
            LOOP for (int k = 0; k < R; ++k) x.at[i][k] = pivot * x.at[i][k];
            LOOP for (int m = 0; m < R; ++m) {
                if (m == i) continue;
                T factor = x.at[m][i];
                x.at[m][i] = 0.0;
                for (int k = 0; k < R; ++k) x.at[m][k] = x.at[m][k] - factor * x.at[i][k];
            }
        }
        return x;
    }
    __device__ __noinline__ Matrix cholesky() const {
        Matrix L;
        LOOP for (int k = 0; k < R; ++k)
            LOOP for (int i = k; i < R; ++i) {
                T rest = at[i][k];
                for (int m = 0; m < k; ++m) rest = rest - L.at[i][m] * L.at[k][m];
                L.at[i][k] = i == k ? sqrt(rest) : rest / L.at[k][k];
            }
        return L;
    }
};

// Minus the image of `count` free matrices under Ansley and Kohn's map, each times `right`.
template <class T>
__device__ __noinline__ void stationary(const T* free, int count, const Matrix<T>& right, T* out) {
    Matrix<T> unit(1), ahead(1), behind(1), forward[LAGS], backward[LAGS], A;
    LOOP for (int s = 0; s < count; ++s) {
        LOOP for (int i = 0; i < SQUARE; ++i) A.at[i / R][i % R] = free[s * SQUARE + i];
        Matrix<T> partial = unit.plus(1, A * A.adjoint()).cholesky().inverse() * A, flipped = partial.adjoint();
        forward[s] = ahead * partial * behind.inverse();
        backward[s] = behind * flipped * ahead.inverse();
        LOOP for (int k = 0; k < s; ++k) {
            A = forward[k];
            forward[k] = A.plus(-1, forward[s] * backward[s - 1 - k]);
            backward[s - 1 - k] = backward[s - 1 - k].plus(-1, backward[s] * A);
        }
        ahead = ahead * unit.plus(-1, partial * flipped).cholesky();
        behind = behind * unit.plus(-1, flipped * partial).cholesky();
    }
    LOOP for (int s = 0; s < count; ++s) {
        A = ahead.inverse() * forward[s] * ahead * right;
        LOOP for (int i = 0; i < SQUARE; ++i) out[s * SQUARE + i] = -A.at[i / R][i % R];
    }
}

template <class T>
__device__ __noinline__ void unpack(const T* theta, T* x) {
    constexpr int MEMORY = (P + Q) * SQUARE, FACTOR = MEMORY + (RATES ? R + RATES : 0);
    const int places[DIM] = {PLACES};
    T full[FACTOR + R * (R + 1) / 2] = {};
    LOOP for (int a = 0; a < DIM; ++a) full[places[a]] = theta[a];
    Matrix<T> L;
    for (int i = 0; i < R; ++i) {
        L.at[i][i] = exp(full[FACTOR + i]);
        for (int k = 0; k < i; ++k) L.at[i][k] = L.at[i][i] * full[FACTOR + R + triangle(i - 1, k)];
        if constexpr (RATES > 0) {
            x[AT_D + i] = full[MEMORY + i];
            x[AT_D + R + i] = exp(-exp(full[MEMORY + R + (RATES > 1 ? i : 0)]));
        }
    }
    Matrix<T> M = L.inverse();
    LOOP for (int i = 0; i < SQUARE; ++i) x[i] = M.at[i / R][i % R];
    stationary(full, P, M, x + SQUARE);
    stationary(full + P * SQUARE, Q, Matrix<T>(1), x + AT_THETA);
}

template <bool DERIVATIVES>
__device__ __noinline__ void accumulate(const double* x, Node node, double* sums) {
    Complex z[LAGS + 1] = {1.0}, logs[R], D[R];
    for (int l = 0; l < LAGS; ++l) z[l + 1] = z[l] * Complex(node[COS], -node[SIN]);
    double u = node[WEIGHT];
    for (int i = 0; i < R; ++i) {
        D[i] = 1.0;
        if constexpr (RATES > 0) {
            Complex c = 1.0 - x[AT_D + R + i] * z[1];
            logs[i] = Complex(0.5 * log(norm(c)), atan2(c.im, c.re));
            Complex power = x[AT_D + i] * logs[i];
            D[i] = exp(power.re) * Complex(cos(power.im), sin(power.im));
            sums[0] += 2 * u * power.re;
        }
    }
    Matrix<Complex> A, K(1), V;
    LOOP for (int j = 0; j < SQUARE; ++j) {
        int i = j / R, k = j % R;
        for (int l = 0; l <= P; ++l) A.at[i][k] = A.at[i][k] + x[l * SQUARE + j] * z[l];
        for (int l = 0; l < Q; ++l) K.at[i][k] = K.at[i][k] + x[AT_THETA + l * SQUARE + j] * z[l + 1];
        V.at[i][k] = D[i] * Complex(node[ORDINATE + 2 * j], node[ORDINATE + 2 * j + 1]) * conjugate(D[k]);
    }
    Complex above = 1.0, below = 1.0;
    if (Q > 0) K = K.inverse(&below);
    Matrix<Complex> G = Q > 0 ? K * A : A, Y = G * V, inverse = A.inverse(&above);
    sums[0] += u * log(norm(above) / norm(below));
    for (int i = 0; i < R; ++i) {
        Complex diagonal;
        for (int k = 0; k < R; ++k) diagonal = diagonal + conjugate(Y.at[k][i]) * G.at[k][i];
        sums[0] -= diagonal.re;
        if constexpr (DERIVATIVES && RATES > 0) {
            sums[1 + AT_D + i] += 2 * (logs[i] * (u - diagonal)).re;
            sums[1 + AT_D + R + i] -= 2 * x[AT_D + i] * (z[1] / (1.0 - x[AT_D + R + i] * z[1]) * (u - diagonal)).re;
        }
    }
    if constexpr (DERIVATIVES) {
        if (Q > 0) Y = K.adjoint() * Y, V = Y * G.adjoint();
        LOOP for (int j = 0; j < SQUARE; ++j) {
            int i = j / R, k = j % R;
            Complex in_A = u * inverse.at[k][i] - conjugate(Y.at[i][k]);
            Complex in_Theta = conjugate(V.at[i][k]) - u * K.at[k][i];
            for (int l = 0; l <= P; ++l) sums[1 + l * SQUARE + j] += 2 * (in_A * z[l]).re;
            for (int l = 0; l < Q; ++l) sums[1 + AT_THETA + l * SQUARE + j] += 2 * (in_Theta * z[l + 1]).re;
        }
    }
}
