// The Whittle sum over draws x nodes. Arrays are C-ordered, with a column a draw.

constexpr int BLOCK = 128;
constexpr int SUMS = 1 + NATURAL + (CURVED ? NATURAL * (NATURAL + 1) / 2 : 0);

__device__ inline index_t thread_number() { return index_t(blockIdx.x) * blockDim.x + threadIdx.x; }

// theta = mean + root z, where `state` holds the mean and then the root. A thread a draw.
extern "C" __global__ void gaussian_draws(const double* state, index_t key, index_t step,
                                          index_t draws, double* theta) {
    index_t draw = thread_number();
    if (draw >= draws) return;
    for (int i = 0; i < DIM; ++i) theta[i * draws + draw] = state[i];
#pragma unroll 1
    for (int k = 0; k < DIM; ++k) {
        double z = Random(key, step, unsigned(draw), k).normal();
        for (int i = 0; i < DIM; ++i) theta[i * draws + draw] += state[DIM + i * DIM + k] * z;
    }
}

// A thread a draw.
extern "C" __global__ void prepare(const double* theta, index_t draws, double* natural) {
    index_t draw = thread_number();
    if (draw >= draws) return;
    double point[DIM], x[NATURAL];
    for (int i = 0; i < DIM; ++i) point[i] = theta[i * draws + draw];
    unpack(point, x);
    for (int i = 0; i < NATURAL; ++i) natural[i * draws + draw] = x[i];
}

// x runs over nodes and y over draws. Each block adds its sums to partial[blockIdx.x].
template <bool DERIVATIVES>
__device__ inline void sum_nodes(const double* natural, index_t draws, const double* table,
                                 index_t nodes, index_t start, index_t stop, double* partial) {
    constexpr int COUNT = DERIVATIVES ? SUMS : 1;
    __shared__ double room[BLOCK];
    index_t draw = index_t(blockIdx.y) * blockDim.y + threadIdx.y;
    double x[NATURAL], sums[COUNT] = {};
    if (draw < draws) {
        for (int i = 0; i < NATURAL; ++i) x[i] = natural[i * draws + draw];
        for (index_t j = start + thread_number(); j < stop; j += index_t(gridDim.x) * blockDim.x)
            accumulate<DERIVATIVES>(x, Node{table + j, nodes}, sums);
    }
#pragma unroll(COUNT <= 64 ? COUNT : 1)
    for (int k = 0; k < COUNT; ++k) {
        double total = blockDim.x > 1 ? row_sum(sums[k], room) : sums[k];
        if (threadIdx.x == 0 && draw < draws) partial[(index_t(blockIdx.x) * COUNT + k) * draws + draw] += total;
    }
}

extern "C" __global__ void __launch_bounds__(BLOCK)
sum_values(const double* natural, index_t draws, const double* table, index_t nodes,
           index_t start, index_t stop, double* partial) {
    sum_nodes<false>(natural, draws, table, nodes, start, stop, partial);
}

extern "C" __global__ void __launch_bounds__(BLOCK)
sum_derivatives(const double* natural, index_t draws, const double* table, index_t nodes,
                index_t start, index_t stop, double* partial) {
    sum_nodes<true>(natural, draws, table, nodes, start, stop, partial);
}

// Add the blocks' partial sums, in order, into the first's. A thread an entry.
extern "C" __global__ void gather(double* partial, index_t blocks, index_t entries) {
    index_t entry = thread_number();
    if (entry >= entries) return;
    for (index_t block = 1; block < blocks; ++block) partial[entry] += partial[block * entries + entry];
}

// The chain rule, giving rows for the value, the gradient and, if CURVED, the Hessian.
// x runs over draws, and blockIdx.y over the Hessian's entries, or else the gradient's.
extern "C" __global__ void finish(const double* theta, const double* sums, index_t draws, double* out) {
    index_t draw = thread_number();
    int a = blockIdx.y % DIM, b = CURVED ? blockIdx.y / DIM : a;
    if (draw >= draws || b > a) return;
    Jet point[DIM], x[NATURAL];
    for (int i = 0; i < DIM; ++i) point[i] = Jet(theta[i * draws + draw], i == a, i == b);
    unpack(point, x);
    double slope = 0, bend = 0;
#pragma unroll(CURVED && NATURAL <= 8 ? NATURAL : 1)
    for (int i = 0; i < NATURAL; ++i) {
        slope += sums[(1 + i) * draws + draw] * x[i].a;
        bend += sums[(1 + i) * draws + draw] * x[i].ab;
        for (int k = 0; CURVED && k <= i; ++k)
            bend += sums[(1 + NATURAL + triangle(i, k)) * draws + draw]
                * (x[i].a * x[k].b + (k < i ? x[k].a * x[i].b : 0));
    }
    if (a == 0) out[draw] = sums[draw];
    if (a == b) out[(1 + a) * draws + draw] = slope;
    if (CURVED) out[(1 + DIM + a * DIM + b) * draws + draw] = out[(1 + DIM + b * DIM + a) * draws + draw] = bend;
}

// Add up each of `count` rows over the draws, then each product of one with a row of theta less
// the mean in `state`. A block a result.
extern "C" __global__ void add_moments(const double* rows, index_t count, const double* theta,
                                       const double* state, index_t draws, double* totals) {
    __shared__ double room[BLOCK];
    index_t row = blockIdx.x % count, other = blockIdx.x / count - 1;
    double total = 0;
    for (index_t draw = threadIdx.x; draw < draws; draw += blockDim.x)
        total += rows[row * draws + draw] * (other < 0 ? 1 : theta[other * draws + draw] - state[other]);
    total = row_sum(total, room);
    if (threadIdx.x == 0) totals[blockIdx.x] += total;
}
