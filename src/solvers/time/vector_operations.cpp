#include "solvers/time/vector_operations.hpp"

#include <cmath>

#include "base/ranks.hpp"

// The program is built for any processor; these loops also for recent ones.
#if defined(__x86_64__) && !defined(__clang__)
#define WARREN_VECTORISED                                                      \
  __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WARREN_VECTORISED
#endif

namespace warren {

WARREN_VECTORISED
void add_scaled(std::size_t n, double *out, const double *x, Scaled f) {
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i)
    out[i] = x[i] + f.factor * f.values[i];
}

WARREN_VECTORISED
void blend(std::size_t n, double *out, const double *base, Scaled x, Scaled y,
           Scaled f, Scaled g) {
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i)
    out[i] = base[i] + ((x.factor * (x.values[i] - base[i]) +
                         y.factor * (y.values[i] - base[i])) +
                        (f.factor * f.values[i] + g.factor * g.values[i]));
}

WARREN_VECTORISED
void add_scaled_difference(std::size_t n, double *out, const double *x,
                           Scaled y, const double *z) {
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i)
    out[i] = x[i] + y.factor * (y.values[i] - z[i]);
}

WARREN_VECTORISED
void drop_noise(std::size_t n, double *x, const double *start, double noise) {
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i)
    x[i] = std::abs(x[i] - start[i]) <= noise * std::abs(start[i]) ? start[i]
                                                                   : x[i];
}

WARREN_VECTORISED
Extent extent_of(std::size_t n, const double *x) {
  double least = 0;
  double greatest = 0;
  double zero_if_finite = 0;
#pragma omp simd reduction(min : least) reduction(max : greatest) reduction(+ : zero_if_finite)
  for (std::size_t i = 0; i < n; ++i) {
    least = x[i] < least ? x[i] : least;
    greatest = x[i] > greatest ? x[i] : greatest;
    zero_if_finite += 0 * x[i];
  }
  if (zero_if_finite != 0)
    return {-HUGE_VAL, HUGE_VAL};
  return {least, greatest};
}

WARREN_VECTORISED
StepExtents finish_step(std::size_t n, LastStage last) {
  double least = 0;
  double greatest = 0;
  double largest_error = 0;
  double largest_change = 0;
  double zero_if_finite = 0;
#pragma omp simd reduction(min : least) reduction(max : greatest, largest_error, largest_change) reduction(+ : zero_if_finite)
  for (std::size_t i = 0; i < n; ++i) {
    const double error =
        std::abs(last.error[i] + last.share * (last.output[i] - last.input[i]));
    const double change = std::abs(last.change[i]);
    const double state = last.output[i] =
        last.start[i] +
        (change <= last.noise * std::abs(last.start[i]) ? 0 : last.change[i]);
    least = state < least ? state : least;
    greatest = state > greatest ? state : greatest;
    largest_error = error > largest_error ? error : largest_error;
    largest_change = change > largest_change ? change : largest_change;
    zero_if_finite += 0 * state + 0 * error;
  }
  constexpr Extent unbounded{-HUGE_VAL, HUGE_VAL};
  if (zero_if_finite != 0)
    return {unbounded, unbounded, unbounded};
  return {{least, greatest}, {0, largest_error}, {0, largest_change}};
}

Extents::Extents(const FusedSystem &system)
    : n_species_(system.n_species()),
      blocks_((system.n_cells() / Block::capacity + 1) * n_species_) {}

void Extents::record(const Block &block, Extent extent) {
  blocks_[block.first / Block::capacity * n_species_ + block.species] = extent;
}

std::vector<Extent> Extents::by_species() const {
  std::vector<double> reaches(2 * n_species_); // Down, then up, by species.
  for (std::size_t i = 0; i < blocks_.size(); ++i) {
    double *reach = &reaches[2 * (i % n_species_)];
    reach[0] = std::max(reach[0], -blocks_[i].least);
    reach[1] = std::max(reach[1], blocks_[i].greatest);
  }
  ranks::max(reaches);
  std::vector<Extent> extents(n_species_);
  for (std::size_t s = 0; s < n_species_; ++s)
    extents[s] = {-reaches[2 * s], reaches[2 * s + 1]};
  return extents;
}

} // namespace warren
