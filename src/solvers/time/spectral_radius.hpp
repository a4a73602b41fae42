#pragma once

#include "solvers/time/runge_kutta.hpp"

namespace warren {

/// Estimates the fastest rate in the system, the spectral radius of dF/du, by
/// power iteration on differences of F. Each species is measured against its
/// own magnitude, so units do not matter.
class SpectralRadius {
public:
  SpectralRadius(FusedSystem &system, RungeKutta &schemes);

  /// Includes a margin, since the iteration approaches from below.
  [[nodiscard]] double value() const { return value_; }

  /// Estimates anew if that is due: rarely while the radius stays level.
  void update(double time, const Columns &u, std::span<const double> sizes);

  /// Makes the next update estimate anew.
  void doubt() { due_ = 0; }

  void checkpoint(Snapshot &snapshot);

private:
  void add_noise(double amount);
  double iterate(double time, const Columns &u, std::span<const double> sizes,
                 double length);

  FusedSystem &system_;
  RungeKutta &stages_;
  Columns direction_; ///< Kept, so that one estimate refines the last.
  double length_ = 0; ///< Of the direction, in the maximum norm.
  double value_ = 0;
  std::int64_t due_ = 0; ///< In evaluations of F.
  std::int64_t interval_ = 0;
  std::uint64_t estimates_ = 0;
};

} // namespace warren
