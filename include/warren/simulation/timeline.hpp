#pragma once

#include <functional>

#include "warren/expression/switch_times.hpp"
#include "warren/simulation/solver.hpp"

namespace warren {

/// Leads a solver through time, so that a step ends wherever a condition on
/// time switches, and makes the events happen.
class Timeline {
public:
  Timeline(const Problem &problem, Warnings &warnings);
  /// For callers that leave the warnings to a run of the same problem.
  explicit Timeline(const Problem &problem, Warnings &&ignored = {})
      : Timeline(problem, ignored) {}

  /// `carry_on` is asked after every step. Returns whether `time` was reached.
  /// Events at that time have then happened.
  bool advance(Solver &solver, double time,
               const std::function<bool()> &carry_on = {});

  /// Of the events so far.
  [[nodiscard]] const Warnings &warnings() const { return warnings_; }

private:
  void apply_due_events(Solver &solver);

  SwitchFinder switches_;
  EventQueue events_;
  Warnings warnings_;
};

} // namespace warren
