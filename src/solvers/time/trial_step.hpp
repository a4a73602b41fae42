#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

namespace warren {

/// This rank's part of a state, however its values are laid out.
struct StateView {
  const double *values = nullptr;
  std::size_t node_stride = 0;
  std::size_t species_stride = 0;

  [[nodiscard]] const double &operator()(std::size_t node,
                                         std::size_t species) const {
    return values[node * node_stride + species * species_stride];
  }
};

/// A step that has been computed and awaits its verdict.
struct TrialStep {
  double from = 0;
  double to = 0;

  // What the scheme found: largest magnitudes over all nodes, by species.
  std::vector<double> sizes;   ///< Of the new state.
  std::vector<double> errors;  ///< Estimated. Infinite if the step broke down.
  std::vector<double> changes; ///< Empty if the scheme does not measure them.
  StateView before;
  StateView after;

  // What the controller needs to know of the scheme that took the step.
  double error_order = 4; ///< The estimate goes as dt to this power.
  double safety = 0.85;   ///< The share of the ideal step to try next.
  double most_growth = 5; ///< Of the next step over this one.
  double step_scale = 1;  ///< See Tableau::step_scale.
  double noise = 0;       ///< The relative error that round-off may cause.
  /// dt times the fastest rate in the system, if that is known.
  double stiffness = HUGE_VAL;
  /// The largest |lambda dt| at which the scheme has the exponent of a mode
  /// exp(lambda t) right to within the tolerance.
  double resolved_phase = HUGE_VAL;
  /// Whether all stages used the Jacobian of the step's start.
  bool freezes_jacobian = false;

  [[nodiscard]] double length() const { return to - from; }
};

/// A linearly implicit scheme damps an unknown by the Jacobian of the step's
/// start, and damps its error estimate alike. So if a fast term ends during the
/// step, both stay at rest. This is the error that may then have been missed,
/// from the unknown's rate f and its diagonal Jacobian entry J at the two ends:
///
///   dt |f1 - f0| / (1 + dt |J1|),  if 1 + dt |J0| > 2 (1 + dt |J1|).
inline double frozen_jacobian_error(double dt, double f0, double f1, double j0,
                                    double j1) {
  const double damping = 1 + dt * std::abs(j1);
  return 1 + dt * std::abs(j0) > 2 * damping ? dt * std::abs(f1 - f0) / damping
                                             : 0;
}

} // namespace warren
