#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "solvers/time/fused_system.hpp"

namespace warren {

/// One term, factor * values[i], of the sums below.
struct Scaled {
  double factor;
  const double *values;
};

/// out = x + f. Here and below, out may be one of the inputs.
void add_scaled(std::size_t n, double *out, const double *x, Scaled f);

/// out = base + a (x - base) + b (y - base) + f + g.
///
/// Weights that only nearly sum to one would gain or lose a little of the
/// population at every stage. Differences from the base do not.
void blend(std::size_t n, double *out, const double *base, Scaled x, Scaled y,
           Scaled f, Scaled g);

/// out = x + a (y - z)
void add_scaled_difference(std::size_t n, double *out, const double *x,
                           Scaled y, const double *z);

/// Sets x back to `start` where it differs by no more than the share `noise`.
///
/// The stages' round-off travels one cell a stage, far ahead of any front. Left
/// in the result, it would seed an unstable state there.
void drop_noise(std::size_t n, double *x, const double *start, double noise);

/// The least and the greatest of some numbers and zero. Both are infinite if
/// one of the numbers is not finite.
struct Extent {
  double least = 0;
  double greatest = 0;

  [[nodiscard]] double magnitude() const { return std::max(-least, greatest); }
};

Extent extent_of(std::size_t n, const double *x);

/// What a fourth-order scheme leaves after its last stage, for one block.
struct LastStage {
  const double *start;
  const double *change;
  const double *error; ///< But for the share of the last move,
  double share;
  const double *input; ///< which led from here
  double *output;      ///< to here.
  double noise;        ///< See drop_noise.
};

struct StepExtents {
  Extent state;
  Extent error; ///< Of magnitudes, as is the next.
  Extent change;
};

/// Replaces the output by start + change.
StepExtents finish_step(std::size_t n, LastStage last);

/// Gathers each species' extent from blocks on any thread.
class Extents {
public:
  explicit Extents(const FusedSystem &system);

  void record(const Block &block, Extent extent);
  void record(const Block &block, const double *values) {
    record(block, extent_of(block.count, values));
  }
  /// Collective.
  [[nodiscard]] std::vector<Extent> by_species() const;

private:
  std::size_t n_species_;
  std::vector<Extent> blocks_;
};

} // namespace warren
