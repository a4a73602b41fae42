// `spirals` by hand: the classical Runge-Kutta scheme on a five-point stencil,
// with the Laplacian, the kinetics and the stage's update fused in one pass.
//
//   cc -O3 -march=native -DCELLS=512 spirals.c -lm && ./a.out END STEP ANSWER
//
// The answer and the timings are as protocol.py describes.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// A row is padded at both ends, so that its first cell starts a cache line.
enum { PAD = 8, ROW = CELLS + 2 * PAD };
static const double width = 400.0 / CELLS;

typedef struct {
  _Alignas(64) double u[CELLS + 2][ROW];
  _Alignas(64) double v[CELLS + 2][ROW];
} State;

typedef struct {
  double u, v;
} Rates;

static inline Rates rates(const State *q, int i, int j) {
  const double u = q->u[i][j], v = q->v[i][j], eaten = u * v / (u + 0.4);
  const double around_u =
      q->u[i - 1][j] + q->u[i + 1][j] + q->u[i][j - 1] + q->u[i][j + 1];
  const double around_v =
      q->v[i - 1][j] + q->v[i + 1][j] + q->v[i][j - 1] + q->v[i][j + 1];
  const double d = 1 / (width * width);
  return (Rates){d * (around_u - 4 * u) + u * (1 - u) - eaten,
                 d * (around_v - 4 * v) + 2 * eaten - 0.6 * v};
}

// No flux: the cells beyond a wall mirror those before it. Call it for each
// row, while that is still in cache.
static inline void mirror(State *q, int i) {
  q->u[i][PAD - 1] = q->u[i][PAD];
  q->v[i][PAD - 1] = q->v[i][PAD];
  q->u[i][PAD + CELLS] = q->u[i][PAD + CELLS - 1];
  q->v[i][PAD + CELLS] = q->v[i][PAD + CELLS - 1];
  if (i == 1 || i == CELLS) {
    const int beyond = i == 1 ? 0 : CELLS + 1;
    memcpy(q->u[beyond], q->u[i], sizeof q->u[i]);
    memcpy(q->v[beyond], q->v[i], sizeof q->v[i]);
  }
}

// next = q + h f(at)
static void stage(State *restrict next, const State *q, double h,
                  const State *at) {
  for (int i = 1; i <= CELLS; ++i) {
#pragma omp simd
    for (int j = PAD; j < PAD + CELLS; ++j) {
      const Rates f = rates(at, i, j);
      next->u[i][j] = q->u[i][j] + h * f.u;
      next->v[i][j] = q->v[i][j] + h * f.v;
    }
    mirror(next, i);
  }
}

// q = (a + 2 b + c - q)/3 + h/6 f(c). Built from the stages a, b and c, the
// step moves fewer bytes than with a running sum of their rates.
static void last_stage(State *restrict q, const State *a, const State *b,
                       const State *c, double h) {
  for (int i = 1; i <= CELLS; ++i) {
#pragma omp simd
    for (int j = PAD; j < PAD + CELLS; ++j) {
      const Rates f = rates(c, i, j);
      const double u = a->u[i][j] + 2 * b->u[i][j] + c->u[i][j] - q->u[i][j];
      const double v = a->v[i][j] + 2 * b->v[i][j] + c->v[i][j] - q->v[i][j];
      q->u[i][j] = u * (1.0 / 3) + h / 6 * f.u;
      q->v[i][j] = v * (1.0 / 3) + h / 6 * f.v;
    }
    mirror(q, i);
  }
}

static void start(State *q) {
  for (int i = 1; i <= CELLS; ++i) {
    for (int j = PAD; j < PAD + CELLS; ++j) {
      const double x = (i - 0.5) * width, y = (j - PAD + 0.5) * width;
      q->u[i][j] = 6.0 / 35 - 2e-7 * (x - 0.1 * y - 225) * (x - 0.1 * y - 675);
      q->v[i][j] = 116.0 / 245 - 3e-5 * (x - 450) - 1.2e-4 * (y - 150);
    }
    mirror(q, i);
  }
}

static int save(const State *q, const char *path) {
  FILE *file = fopen(path, "wb");
  if (!file)
    return 0;
  for (int i = 1; i <= CELLS; ++i)
    for (int j = PAD; j < PAD + CELLS; ++j) {
      const double row[] = {(i - 0.5) * width, (j - PAD + 0.5) * width,
                            q->u[i][j], q->v[i][j], width * width};
      fwrite(row, sizeof row, 1, file);
    }
  const int failed = ferror(file);
  return fclose(file) == 0 && !failed;
}

static double now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 4) {
    fprintf(stderr, "Usage: %s END STEP ANSWER\n", argv[0]);
    return 2;
  }
  const long steps = lround(atof(argv[1]) / atof(argv[2]));
  const double h = atof(argv[1]) / steps;
  static State q, a, b, c;
  start(&q);

  const double wall = now(CLOCK_MONOTONIC), cpu = now(CLOCK_PROCESS_CPUTIME_ID);
  for (long step = 0; step < steps; ++step) {
    stage(&a, &q, h / 2, &q);
    stage(&b, &q, h / 2, &a);
    stage(&c, &q, h, &b);
    last_stage(&q, &a, &b, &c, h);
  }
  printf("{\"solve\": %g, \"solve_cpu\": %g}\n", now(CLOCK_MONOTONIC) - wall,
         now(CLOCK_PROCESS_CPUTIME_ID) - cpu);
  if (!save(&q, argv[3])) {
    perror(argv[3]);
    return 1;
  }
}
