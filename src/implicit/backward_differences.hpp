#pragma once

#include <array>
#include <deque>

#include "stage_equations.hpp"

namespace warren {

/// Backward differences of order 5 on uneven steps, with one Newton iteration
/// a step. With P the polynomial through the last six states, a step solves
///
///   M (P'(t) + shift (u - P(t))) = F(t, u).
///
/// That has order 5 for any shift of the size of 1/dt, so a matrix can serve
/// several steps. All methods are collective.
class BackwardDifferences {
public:
  static constexpr std::size_t order = 5;

  BackwardDifferences(StageEquations &equations, const NodeLayout &layout);

  /// Adds an accepted state, whichever scheme reached it.
  void remember(double time, std::span<const double> u);
  void forget() { times_.clear(); }
  [[nodiscard]] bool has_history() const { return times_.size() > order; }
  /// False if the history's times are too uneven for a step to this one.
  [[nodiscard]] bool can_reach(double time) const;

  /// For when another scheme has used the equations.
  void forget_jacobian() { uses_left_ = 0; }
  [[nodiscard]] bool has_jacobian() const { return uses_left_ > 0; }

  /// Errors and roughness go as dt to the power `order`.
  struct Estimate {
    std::vector<double> errors;  ///< Each species' largest.
    std::vector<double> changes; ///< The same, of what the step changes.
    /// The largest error relative to the density at its own node. Infinite if
    /// a density that changes is not positive.
    double roughness;
  };

  /// What steps of this length would meet, to judge by the history alone.
  Estimate foresee(double dt);

  /// Steps from the newest state. Nothing if a rate was not finite or the solve
  /// failed.
  std::optional<Estimate> attempt(double to, std::span<const double> scales,
                                  std::span<double> result);

private:
  using Multiples = std::vector<NodeLoops::Multiple>;
  using Weights = std::array<double, order + 1>; ///< Of the states.

  /// For the polynomial through the newest `count` states, at this time.
  [[nodiscard]] Weights extrapolation(std::size_t count, double time) const;
  /// Adds sum_j weights_j (u_j - u_0).
  [[nodiscard]] Multiples with_states(Multiples terms,
                                      const Weights &weights) const;
  void renew_matrix(double to, double shift, std::span<const double> scales);
  Estimate measure(const Multiples &error, const Multiples &change,
                   const double *after);

  StageEquations &equations_;
  const NodeLayout &layout_;
  std::deque<double> times_; ///< Of the states u_j, the newest first.
  std::vector<double> newest_;
  /// u_j - u_(j+1). Sums of the states themselves would let totals drift.
  std::array<std::vector<double>, order> changes_;
  double shift_ = 0;
  std::vector<double> scales_;
  int uses_left_ = 0;
  // Each of these ends with a clock; see StageEquations.
  std::vector<double> guess_;
  std::vector<double> slope_;
  std::vector<double> residual_;
};

} // namespace warren
