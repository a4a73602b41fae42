// Measures the limits of one core, and prints them as JSON: the peak of fused
// multiply-adds, that of divisions, and the bandwidth of a working set of each
// size given in bytes. Each figure is the best of several tries.
//
//   cc -O3 -march=native machine.c && ./a.out 262144 1000000000

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
typedef double Vector __attribute__((vector_size(8 * LANES)));

// Enough independent chains to hide the latency, few enough for the registers.
enum { CHAINS = 12, TRIES = 5 };

// The compiler can neither foresee nor discard what passes through this.
static volatile double opaque = 0.999;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

// Steps x -> a/x or x -> a x + a, a second.
static inline __attribute__((always_inline)) double steps(int divide,
                                                          long rounds) {
  const Vector a = (Vector){0} + opaque;
  Vector x[CHAINS];
  for (int c = 0; c < CHAINS; ++c)
    x[c] = a + opaque + (double)c;
  const double start = now();
  for (long round = 0; round < rounds; ++round)
#pragma GCC unroll 12
    for (int c = 0; c < CHAINS; ++c)
      x[c] = divide ? a / x[c] : a * x[c] + a;
  Vector sum = {0};
  for (int c = 0; c < CHAINS; ++c)
    sum += x[c];
  for (int lane = 0; lane < LANES; ++lane)
    opaque = sum[lane];
  const double seconds = now() - start;
  opaque = 0.999;
  return (double)rounds * CHAINS * LANES / seconds;
}

// Bytes a second that x -> a x reads and writes in place. No byte then moves
// uncounted, as it would to allocate the cache line of a separate target.
static double bandwidth(Vector *data, size_t count) {
  const double a = opaque, bytes = 2.0 * count * sizeof(Vector);
  const long passes = 1 + (long)(1e9 / bytes);
  const double start = now();
  for (long pass = 0; pass < passes; ++pass) {
    for (size_t i = 0; i < count; ++i)
      data[i] *= a;
    __asm__ volatile("" : : "r"(data) : "memory");
  }
  return passes * bytes / (now() - start);
}

static double larger(double a, double b) { return a > b ? a : b; }

int main(int argc, char **argv) {
  double flops = 0, divisions = 0;
  for (int try = 0; try < TRIES; ++try) {
    flops = larger(flops, 2 * steps(0, 20000000));
    divisions = larger(divisions, steps(1, 500000));
  }
  printf("{\"flops\": %g, \"divisions\": %g, \"bandwidths\": [", flops,
         divisions);
  for (int size = 1; size < argc; ++size) {
    const size_t count = (size_t)atof(argv[size]) / sizeof(Vector);
    Vector *data = aligned_alloc(sizeof(Vector), count * sizeof(Vector));
    if (!data || count == 0) {
      fprintf(stderr, "Cannot measure a working set of %s.\n", argv[size]);
      return 1;
    }
    for (size_t i = 0; i < count; ++i)
      data[i] = (Vector){0} + 1.0;
    double best = 0;
    for (int try = 0; try < TRIES; ++try)
      best = larger(best, bandwidth(data, count));
    printf("%s%g", size > 1 ? ", " : "", best);
    free(data);
  }
  puts("]}");
}
