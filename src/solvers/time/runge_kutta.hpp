#pragma once

#include <cstdint>

#include "solvers/time/tableau.hpp"
#include "solvers/time/vector_operations.hpp"

namespace warren {

class Snapshot;

/// What a trial step found, by species.
struct Trial {
  std::vector<Extent> state;
  std::vector<Extent> error; ///< Estimated.
  std::vector<Extent> change;
};

/// The explicit Runge-Kutta schemes, and the storage that they share.
class RungeKutta {
public:
  /// The second-order scheme's limit on dt * (spectral radius), and its
  /// inverse.
  static double legendre_stability_bound(int stages);
  static int legendre_stages_for(double stability_bound);

  RungeKutta(FusedSystem &system, Columns &u);

  /// Each leaves its result in result(), and u as it was.
  Trial try_fourth_order(double from, double to, const Tableau &tableau);
  Trial try_stabilised(double from, double to, int stages);

  Columns &result() { return result_; }
  /// Makes the result the state. Say whether it was changed after the trial.
  void accept(bool changed);

  /// F(t, u), worked out if it is not known.
  const Columns &rates(double time);
  /// For when u or the equations have changed.
  void forget_rates() { rates_known_ = false; }

  void checkpoint(Snapshot &snapshot);

  using Stages = std::vector<FusedSystem::Stage>;
  void run_stages(const Stages &stages);
  [[nodiscard]] std::int64_t evaluations() const { return evaluations_; }

private:
  Stages begin_with_euler(double time, double dt);

  FusedSystem &system_;
  Columns &u_;
  Columns rates_;
  Columns result_;
  Columns spare_;
  Columns change_; ///< Fourth order only.
  Columns error_;  ///< Likewise.
  bool rates_known_ = false;
  bool spare_holds_next_rates_ = false;
  std::int64_t evaluations_ = 0;
};

} // namespace warren
