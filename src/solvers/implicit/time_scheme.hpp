#pragma once

#include <exception>

#include <petscts.h>

#include "solvers/implicit/rosenbrock.hpp"

namespace warren {

/// Trial steps, whose length and fate the caller decides. PETSc's TS takes them
/// if the user has given options that do more than monitor. All methods are
/// collective.
class TimeScheme {
public:
  TimeScheme(StageEquations &equations, const NodeLayout &layout,
             petsc::Options &options, double tolerance);

  /// Steps from `u`, which is where the last accepted trial ended unless
  /// restart() was called. Returns each species' largest estimated error, or
  /// nothing if a rate was not finite or a solve failed.
  std::optional<std::vector<double>> attempt(double from, double to,
                                             std::span<const double> u,
                                             std::span<const double> scales,
                                             std::span<double> result);
  void accept();
  void restart() { has_history_ = false; }

  void checkpoint(Snapshot &snapshot);

  /// The estimated error goes as dt to this power.
  [[nodiscard]] int error_order() const { return error_order_; }
  /// By how much a step may be longer than the last.
  [[nodiscard]] double most_growth() const { return is_multistep_ ? 2 : 6; }
  /// See TrialStep.
  [[nodiscard]] double resolved_phase() const { return resolved_phase_; }

private:
  void set_up_petsc(bool is_fourth_order);
  void connect_equations();
  void connect_solver();
  void serve_rodasp();
  void check_choices();
  template <class Work>
  PetscErrorCode guarded(const Work &work) noexcept;
  std::vector<double> embedded_errors();
  std::vector<double> multistep_errors(std::span<const double> scales);

  StageEquations &equations_;
  const NodeLayout &layout_;
  petsc::Options &options_;
  double tolerance_;
  std::optional<Rosenbrock> without_petsc_;
  petsc::Vector state_;
  petsc::Vector spare_;
  petsc::Matrix placeholder_; ///< TS wants a matrix, but the solver has it.
  petsc::Owned<TS, TSDestroy> ts_;

  bool is_multistep_ = false;
  bool has_history_ = false;
  bool can_roll_back_ = false;
  bool is_pending_ = false; ///< The last trial has not been accepted.
  int error_order_ = 3;
  double resolved_phase_ = 0.3;
  PetscInt accepted_ = 0;
  double last_change_ = 0; ///< Of Newton's method, relative to the scales.
  double from_ = 0;        ///< The start of the last trial.
  double to_ = 0;
  bool has_failed_ = false;
  std::exception_ptr exception_;
};

} // namespace warren
