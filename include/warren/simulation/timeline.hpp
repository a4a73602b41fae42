#pragma once

#include <functional>

#include "warren/expression/switch_times.hpp"
#include "warren/simulation/solver.hpp"

namespace warren {

/// Leads a solver through time, so that a step ends wherever a condition on
/// time switches.
class Timeline {
public:
  explicit Timeline(const Model &model);

  /// `carry_on` is asked after every step. Returns whether `time` was reached.
  bool advance(Solver &solver, double time,
               const std::function<bool()> &carry_on = {}) const;

private:
  SwitchFinder switches_;
};

} // namespace warren
