#pragma once

#include <optional>

#include "methods/cells/cell_system.hpp"
#include "methods/common/step_monitors.hpp"
#include "solvers/time/explicit_stepper.hpp"
#include "solvers/time/stepper_race.hpp"

namespace warren {

/// Steps the cell model explicitly or implicitly, as asked or as proves faster.
class CellSteps {
public:
  /// Advances `u` in place.
  CellSteps(CellSystem &system, Columns &u, const Problem &problem);
  ~CellSteps();

  /// As ExplicitStepper's.
  double step(double time, double until);
  void restart();

  /// For the state at `time`, which `u` must hold.
  void checkpoint(Snapshot &snapshot, double time);
  /// Whether a checkpoint would hold all that decides the steps to come. The
  /// implicit stepper remembers more than can be saved, so it is made to forget
  /// after a fixed number of steps, and whenever it takes over.
  [[nodiscard]] bool can_be_saved() const { return steps_to_forgetting_ == 0; }
  [[nodiscard]] bool next_may_be_implicit() const;

  /// Fills in the stepper's name and its counts.
  void describe(Effort &effort) const;
  void add_warnings(Warnings &warnings) const;

private:
  struct Implicit;

  double step_with(bool implicit, double time, double until);
  [[nodiscard]] double work() const;

  CellSystem &system_;
  Columns &u_;
  const Problem &problem_;
  StepMonitors monitors_;
  std::optional<ExplicitStepper> explicit_;
  std::unique_ptr<Implicit> implicit_;
  std::optional<StepperRace> race_;
  /// Which of the two knows the present state, if either does.
  std::optional<bool> last_was_implicit_;
  double implicit_time_ = 0; ///< The model time that each has covered.
  double explicit_time_ = 0;
  std::int64_t steps_to_forgetting_ = 0;
};

} // namespace warren
