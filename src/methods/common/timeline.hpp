#pragma once

#include <functional>

#include "methods/common/solver.hpp"
#include "symbolic/switch_times.hpp"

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

  /// The same, but asks before every step. Whatever was due by the solver's
  /// time has then happened, so that is the moment for a checkpoint.
  bool advance_while(Solver &solver, double time,
                     const std::function<bool()> &may_step);

  /// Passes over what was done before a checkpoint at `now`, which was taken on
  /// the way from `from` to `to`.
  void pass_over(double from, double now, double to);
  void checkpoint(Snapshot &snapshot);

  /// Of the events so far.
  [[nodiscard]] const Warnings &warnings() const { return warnings_; }

private:
  bool lead(Solver &solver, double time, const std::function<bool()> &may_step,
            const std::function<bool()> &carry_on);
  void apply_due_events(Solver &solver);

  SwitchFinder switches_;
  EventQueue events_;
  Warnings warnings_;
  /// Where the search for the next switch began, if not at the solver's time.
  std::optional<double> search_start_;
};

} // namespace warren
