#pragma once

#include <functional>

#include "warren/expression/switch_times.hpp"
#include "warren/simulation/solver.hpp"

namespace warren {

/// Leads a solver through time, so that a step ends wherever a condition on
/// time switches.
class Timeline {
public:
  Timeline(const Problem &problem, Warnings &warnings);
  /// For callers that leave the warnings to a run of the same problem.
  explicit Timeline(const Problem &problem, Warnings &&ignored = {})
      : Timeline(problem, ignored) {}

  /// `carry_on` is asked after every step. Returns whether `time` was reached.
  bool advance(Solver &solver, double time,
               const std::function<bool()> &carry_on = {}) const;

private:
  SwitchFinder switches_;
};

} // namespace warren
