// What every family shares. A module is some #defines, this file, one family, then the kernels.
//
// A family defines DIM, the number of coordinates; NATURAL, the number of quantities that a term
// is a function of; CURVED, whether it gathers second derivatives; and two functions:
//   unpack      from the coordinates to the natural quantities, for doubles or jets
//   accumulate  adds a node's term to sums[0], and perhaps its derivatives in the natural
//               quantities: the gradient, then the lower triangle of the Hessian, row by row

typedef long long index_t;

// The rows of a table that every family has. The rest are as in the CPU kernels.
enum { COS, SIN, WEIGHT, ORDINATE };

struct Node {
    const double* first;
    index_t stride;
    __device__ double operator[](int row) const { return first[row * stride]; }
};

__device__ inline int triangle(int i, int k) { return i * (i + 1) / 2 + k; }

// A value with its derivatives along two directions, and the mixed second derivative.
struct Jet {
    double v, a, b, ab;
    __device__ Jet(double v = 0, double a = 0, double b = 0, double ab = 0)
        : v(v), a(a), b(b), ab(ab) {}
    __device__ Jet through(double value, double slope, double bend) const {
        return Jet(value, slope * a, slope * b, slope * ab + bend * a * b);
    }
};

__device__ inline Jet operator+(Jet x, Jet y) { return Jet(x.v + y.v, x.a + y.a, x.b + y.b, x.ab + y.ab); }
__device__ inline Jet operator-(Jet x) { return Jet(-x.v, -x.a, -x.b, -x.ab); }
__device__ inline Jet operator-(Jet x, Jet y) { return x + -y; }
__device__ inline Jet operator*(Jet x, Jet y) {
    return Jet(x.v * y.v, x.a * y.v + x.v * y.a, x.b * y.v + x.v * y.b,
               x.ab * y.v + x.a * y.b + x.b * y.a + x.v * y.ab);
}
__device__ inline Jet operator/(Jet x, Jet y) {
    double r = 1 / y.v;
    return x * y.through(r, -r * r, 2 * r * r * r);
}
__device__ inline Jet exp(Jet x) {
    double e = exp(x.v);
    return x.through(e, e, e);
}
__device__ inline Jet log(Jet x) { return x.through(log(x.v), 1 / x.v, -1 / (x.v * x.v)); }
__device__ inline Jet sqrt(Jet x) {
    double s = sqrt(x.v);
    return x.through(s, 0.5 / s, -0.25 / (s * x.v));
}
__device__ inline Jet tanh(Jet x) {
    double t = tanh(x.v);
    return x.through(t, 1 - t * t, -2 * t * (1 - t * t));
}

// The sum over threadIdx.x, within each threadIdx.y, in an order that never varies. blockDim.x
// must be a power of two, and every thread of the block must call this. All get the result.
__device__ inline double row_sum(double x, double* room) {
    double* row = room + threadIdx.y * blockDim.x;
    row[threadIdx.x] = x;
    __syncthreads();
    for (unsigned half = blockDim.x / 2; half > 0; half /= 2) {
        if (threadIdx.x < half) row[threadIdx.x] += row[threadIdx.x + half];
        __syncthreads();
    }
    x = row[0];
    __syncthreads();
    return x;
}

// Philox 4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Its output depends on the key and the
// counter alone, so no thread keeps a state, and no result depends on how work is cut up.
struct Random {
    unsigned word[4];

    __device__ Random(index_t key, index_t step, unsigned stream, unsigned item) {
        unsigned low = unsigned(key), high = unsigned(key >> 32);
        word[0] = unsigned(step), word[1] = unsigned(step >> 32), word[2] = stream, word[3] = item;
        for (int round = 0; round < 10; ++round) {
            unsigned long long x = 0xD2511F53ull * word[0], y = 0xCD9E8D57ull * word[2];
            word[0] = unsigned(y >> 32) ^ word[1] ^ low, word[1] = unsigned(y);
            word[2] = unsigned(x >> 32) ^ word[3] ^ high, word[3] = unsigned(x);
            low += 0x9E3779B9u, high += 0xBB67AE85u;
        }
    }
    // One of two independent uniforms on the open interval (0, 1).
    __device__ double uniform(int which = 0) const {
        return (word[2 * which] * 1048576.0 + (word[2 * which + 1] >> 12) + 0.5) / 4503599627370496.0;
    }
    __device__ double normal() const {
        return sqrt(-2 * log(uniform(0))) * cos(6.283185307179586 * uniform(1));
    }
};
