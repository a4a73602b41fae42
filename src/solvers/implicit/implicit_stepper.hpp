#pragma once

#include <cstdint>
#include <memory>

#include "solvers/system/semi_discrete_system.hpp"

namespace warren {

class Snapshot;
class StepMonitor;

/// Adaptive implicit steps, with exact Jacobians. Every call is
/// collective, and so is destruction.
class ImplicitStepper {
public:
  /// Advances `u` in place, and puts the fixed values into it at once.
  /// `petsc_options` are the user's words, and override our choices.
  ImplicitStepper(SemiDiscreteSystem &system, std::span<double> u, double start,
                  double tolerance,
                  const std::vector<std::string> &petsc_options);
  ~ImplicitStepper();

  /// Takes one step from `time` towards `until`, and returns the time reached.
  /// If it throws ComputationError, u still holds a sound state.
  double step(double time, double until);

  /// See AdaptiveStepper.
  void set_monitor(StepMonitor *monitor);

  /// For when the state or the equations have jumped.
  void restart(double time);

  /// Leaves out `u`, and what lies inside PETSc, such as preconditioners.
  void checkpoint(Snapshot &snapshot);
  /// Drops all that a checkpoint leaves out. The steps that follow are those of
  /// a stepper that was restored here.
  void forget();

  struct Counts {
    std::int64_t evaluations = 0;
    std::int64_t jacobians = 0;
    std::int64_t linear_solves = 0;
    std::int64_t linear_iterations = 0;
  };
  [[nodiscard]] Counts counts() const;

  /// The names among `petsc_options` that nothing has read so far.
  [[nodiscard]] std::vector<std::string> unused_options() const;

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace warren
