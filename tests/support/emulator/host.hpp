// Runs CUDA kernels on the host. Each thread of a block is a fibre, which runs until it returns or
// meets a barrier. The order of the fibres is reversed on alternate turns, to expose missing
// barriers. Launches arrive on standard input, and each array gets an allocation of exactly its
// size, so that the address sanitizer sees any overrun.
#include <ucontext.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#else
#define __sanitizer_start_switch_fiber(...)
#define __sanitizer_finish_switch_fiber(...)
#endif

#define __global__
#define __device__
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(threads)
#define __shared__ static

struct { unsigned x, y, z; } threadIdx, blockIdx, blockDim, gridDim;

namespace host {
const size_t STACK = 1 << 16;
struct Fibre {
    ucontext_t context;
    std::vector<char> stack = std::vector<char>(STACK);
    bool done;
    int barrier;
};
Fibre* running;
ucontext_t scheduler;
const void* scheduler_stack;
size_t scheduler_size;
std::function<void()> body;

void pause(int barrier) {
    running->barrier = barrier;
    __sanitizer_start_switch_fiber(nullptr, scheduler_stack, scheduler_size);
    swapcontext(&running->context, &scheduler);
    __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_size);
}

void serve() {
    __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_size);
    for (;;) body(), running->done = true, pause(0);
}

void run_block() {
    static std::vector<Fibre*> fibres;
    static bool backwards;
    unsigned count = blockDim.x * blockDim.y;
    while (fibres.size() < count) {
        Fibre* fibre = fibres.emplace_back(new Fibre);
        getcontext(&fibre->context);
        fibre->context.uc_stack = {fibre->stack.data(), 0, STACK};
        makecontext(&fibre->context, serve, 0);
        fibre->context.uc_stack = {};  // or the sanitizer would wipe its marks at every switch
    }
    for (unsigned i = 0; i < count; ++i) fibres[i]->done = false;
    do {
        backwards = !backwards;
        for (unsigned turn = 0; turn < count; ++turn) {
            unsigned i = backwards ? count - 1 - turn : turn;
            threadIdx = {i % blockDim.x, i / blockDim.x, 0}, running = fibres[i];
            __sanitizer_start_switch_fiber(nullptr, running->stack.data(), STACK);
            swapcontext(&scheduler, &running->context);
            __sanitizer_finish_switch_fiber(nullptr, nullptr, nullptr);
        }
        for (unsigned i = 0; i < count; ++i)
            if (fibres[i]->barrier != fibres[0]->barrier) fputs("threads disagree on a barrier\n", stderr), exit(3);
    } while (!fibres[0]->done);
}

template <class T>
T receive() {
    T x;
    if (fread(&x, sizeof x, 1, stdin) != 1) exit(0);
    return x;
}

// An argument: a scalar, or an array that goes back afterwards unless it is const.
template <class T>
struct Argument {
    T value = receive<T>();
    void reply() {}
};
template <class T>
struct Argument<T*> {
    size_t count = receive<long long>();
    T* value = new T[count]();
    Argument() { count = fread((void*)value, sizeof(T), count, stdin); }
    void reply() {
        if (!std::is_const_v<T>) fwrite(value, sizeof(T), count, stdout);
        delete[] value;
    }
};

template <class T>
std::string describe() {
    using Item = std::remove_pointer_t<T>;
    return std::string(std::is_floating_point_v<Item> ? "f" : "i") + std::to_string(sizeof(Item))
        + (!std::is_pointer_v<T> ? " " : std::is_const_v<Item> ? ":in " : ":out ");
}

struct Kernel {
    std::string signature;
    std::function<void()> launch;

    template <class... Types>
    Kernel(void (*function)(Types...)) : signature((describe<Types>() + ...)) {
        launch = [function] {
            std::apply([function](auto... given) {
                body = [&] { function(given.value...); };
                for (blockIdx.y = 0; blockIdx.y < gridDim.y; ++blockIdx.y)
                    for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x) run_block();
                (given.reply(), ...);
            }, std::tuple<Argument<Types>...>{Argument<Types>()...});
        };
    }
};

int listen(std::vector<Kernel> kernels) {
    for (Kernel& kernel : kernels) puts(kernel.signature.c_str());
    for (;;) {
        fflush(stdout);
        unsigned which = receive<unsigned>();
        gridDim = receive<decltype(gridDim)>(), blockDim = receive<decltype(blockDim)>();
        kernels.at(which).launch();
    }
}
}  // namespace host

#define __syncthreads() host::pause(__LINE__)
