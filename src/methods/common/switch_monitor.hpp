#pragma once

#include "methods/common/node_functions.hpp"
#include "solvers/time/adaptive_stepper.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {

/// Bounds the error of steps in which nodes cross a condition on densities.
///
/// Nodes cross at different times, so steps cannot stop at each crossing. And a
/// scheme's own estimate misses a window that falls between its stages. So at
/// each node that crosses, this evaluates f on both sides of each crossing and
/// between them, and takes the error to be
///
///   c dt |f - the chord of f| / (1 + dt |df/du|).
///
/// With no switches, it looks instead for a fast term that has ended or become
/// saturated during an implicit step.
class SwitchMonitor final : public StepMonitor {
public:
  /// `coefficients` are those of movement. A step must not hide a pulse of one.
  /// Null if nothing switches.
  static std::unique_ptr<SwitchMonitor>
  if_needed(const Problem &problem, const std::vector<Expr> &rates,
            std::span<const Expr> coefficients, const Nodes &nodes);

  SwitchMonitor(const Problem &problem, const std::vector<Expr> &watched,
                std::vector<StateSwitch> switches, const Nodes &nodes);

  double longest_step(const TrialStep &trial, double until) override;

private:
  using Numbers = std::vector<double>;

  double limit_of_ended_terms(const TrialStep &trial, std::size_t first,
                              std::size_t count) const;
  double limit_of_crossings(const TrialStep &trial, std::size_t first,
                            std::size_t count);
  double limit_at(const TrialStep &trial, std::size_t node);
  [[nodiscard]] double excess_of(const TrialStep &trial, std::size_t node,
                                 const Numbers &chord,
                                 const Numbers &found) const;

  std::size_t n_;
  std::size_t n_nodes_;
  double tolerance_;
  double shortest_step_;
  std::vector<StateSwitch> switches_;
  std::size_t n_values_;
  NodeFunctions functions_;
  Program values_; ///< The diagonal of df/du, f, and the coefficients.
  Program guards_; ///< Each switching function, and then each one's scale.
};

} // namespace warren
