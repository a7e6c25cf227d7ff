// The subsampling random walk, with its loop on the device. spectral/walk.py defines the estimator.
// A block runs a chain. Its rows of threads take a sampled group each, and share out the base.

constexpr int TEAMS = 8, TEAM = 32, MOST_SAMPLED = 1024;

// Up to a constant. A row holds the form (normal, beta or gamma), then a, b and k.
__device__ inline double log_prior(const double* row, double x) {
    double a = row[1], b = row[2], k = row[3];
    if (row[0] == 1) return -0.5 * (x - a) * (x - a) / (b * b);
    if (row[0] == 2) return (a - b) * x - (a + b) * (fabs(x) + log1p(exp(-2 * fabs(x))));
    return row[0] == 3 ? a * k * x - b * exp(k * x) : 0;
}

// This thread's share of a row of `taylor`: a value, a gradient and a Hessian, in all coordinates.
__device__ inline double quadratic(const double* row, const double* theta, const double* centre) {
    double total = threadIdx.x == 0 ? row[0] : 0;
    for (int i = threadIdx.x; i < DIM; i += TEAM) {
        double bend = 0;
#pragma unroll 1
        for (int k = 0; k < DIM; ++k) bend += row[1 + DIM + i * DIM + k] * (theta[k] - centre[k]);
        total += (theta[i] - centre[i]) * (row[1 + i] + 0.5 * bend);
    }
    return total;
}

// Takes steps `first` to `first + steps`. `state` and `chosen` hold each chain's coordinates and
// groups. `out` gets the coordinates after each step, then the estimator's variance.
extern "C" __global__ void __launch_bounds__(TEAMS * TEAM)
walk(const double* base, index_t base_nodes, const double* groups, index_t count, index_t size,
     const double* taylor, const double* centre, const double* prior, const double* root,
     index_t sampled, index_t block, index_t key, index_t first, index_t steps,
     double* state, index_t* chosen, double* out) {
    __shared__ double room[TEAMS * TEAM], x[NATURAL], proposal[DIM], normals[DIM];
    __shared__ double differences[MOST_SAMPLED], others[TEAMS];
    __shared__ index_t picks[MOST_SAMPLED];
    __shared__ bool accepted;
    const int me = threadIdx.y * TEAM + threadIdx.x, everyone = blockDim.y * TEAM;
    double* theta = state + index_t(blockIdx.x) * DIM;
    index_t* held = chosen + blockIdx.x * sampled;
    double value = 0, variance = 0;  // kept by the first thread

    for (index_t i = -1; i < steps; ++i) {  // the first turn evaluates the start
        Random choice(key, first + i, blockIdx.x, 0);
        index_t redrawn = i < 0 ? -1 : index_t(choice.uniform(0) * ((sampled + block - 1) / block));
        for (int k = me; k < DIM; k += everyone) normals[k] = i < 0 ? 0 : Random(key, first + i, blockIdx.x, 1 + k).normal();
        for (int k = me; k < sampled; k += everyone)
            picks[k] = k / block != redrawn ? held[k]
                : index_t(Random(key, first + i, blockIdx.x, 1 + DIM + k).uniform() * count);
        __syncthreads();
        for (int a = me; a < DIM; a += everyone) {
            proposal[a] = theta[a];
            for (int k = 0; k < DIM; ++k) proposal[a] += root[a * DIM + k] * normals[k];
        }
        __syncthreads();
        if (me == 0) unpack(proposal, x);
        __syncthreads();

        double sum = threadIdx.y == 0 ? quadratic(taylor + count * (1 + DIM + DIM * DIM), proposal, centre) : 0;
        for (index_t j = me; j < base_nodes; j += everyone) accumulate<false>(x, Node{base + j, base_nodes}, &sum);
        sum = row_sum(sum, room);
        if (threadIdx.x == 0) others[threadIdx.y] = sum;
        for (int round = 0; round < sampled; round += blockDim.y) {
            int k = round + threadIdx.y;
            sum = 0;
            if (k < sampled) {
                sum = -quadratic(taylor + picks[k] * (1 + DIM + DIM * DIM), proposal, centre);
                for (index_t j = threadIdx.x; j < size; j += TEAM)
                    accumulate<false>(x, Node{groups + picks[k] * size + j, count * size}, &sum);
            }
            sum = row_sum(sum, room);
            if (k < sampled && threadIdx.x == 0) differences[k] = sum;
        }
        __syncthreads();

        if (me == 0) {
            double mean = 0, spread = 0;
            for (int k = 0; k < sampled; ++k) mean += differences[k] / sampled;
            for (int k = 0; k < sampled; ++k) spread += (differences[k] - mean) * (differences[k] - mean);
            spread *= double(count) * count / (double(sampled) * sampled);
            double target = count * mean - 0.5 * spread;
            for (unsigned k = 0; k < blockDim.y; ++k) target += others[k];
#pragma unroll 1
            for (int a = 0; a < DIM; ++a) target += log_prior(prior + 4 * a, proposal[a]);
            accepted = i < 0 || (fabs(target) < 1e300 && target - value > log(choice.uniform(1)));
            if (accepted) value = target, variance = spread;
        }
        __syncthreads();
        for (int k = me; accepted && k < sampled; k += everyone) held[k] = picks[k];
        for (int a = me; accepted && a < DIM; a += everyone) theta[a] = proposal[a];
        if (i >= 0) {
            double* row = out + (blockIdx.x * steps + i) * (DIM + 1);
            for (int a = me; a < DIM; a += everyone) row[a] = theta[a];
            if (me == 0) row[DIM] = variance;
        }
    }
}
