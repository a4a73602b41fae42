#pragma once

#include "solvers/linear/column_sums.hpp"
#include "solvers/linear/linear_solver.hpp"

namespace warren {

/// The system in the form that schemes step, G(t, y, dy/dt) = 0:
///
///   M du/dt - F(t, u) = 0   for a free unknown,
///   u - g(t) = 0            for a fixed one,
///   d(clock)/dt - 1 = 0.
///
/// Each rank's part of y ends with a clock. Through its column of the Jacobian,
/// Rosenbrock schemes get the dG/dt that PETSc leaves out, without which they
/// lose their order on stiff problems. All methods are collective.
class StageEquations {
public:
  StageEquations(SemiDiscreteSystem &system, const NodeLayout &layout,
                 petsc::Options &options, double tolerance);

  /// No time outside this step is evaluated. `scales` are the species' rough
  /// magnitudes.
  void begin_step(double from, double to, std::span<const double> scales);

  /// False if the residual is not finite. An empty dy/dt is zero.
  bool residual(double time, std::span<const double> y,
                std::span<const double> y_dot, std::span<double> g);

  /// Prepares to solve with dG/dy + shift dG/d(dy/dt).
  void linearise(double time, std::span<const double> y, double shift);
  bool solve(std::span<const double> b, std::span<double> x);

  /// The largest entry of a change, relative to its species' scale.
  [[nodiscard]] double relative_size(std::span<const double> change) const;

  /// By species: the largest rate |df/du| |u| of the kinetics at a negative u,
  /// by the latest Jacobian.
  [[nodiscard]] std::vector<double>
  rates_of_undershoot(std::span<const double> u) const;

  /// For when the equations have jumped.
  void forget_jacobian() { jacobian_time_.reset(); }

  void checkpoint(Snapshot &snapshot);

  [[nodiscard]] LinearSolver &solver() { return solver_; }
  [[nodiscard]] const LinearSolver &solver() const { return solver_; }
  [[nodiscard]] std::int64_t evaluations() const { return evaluations_; }
  [[nodiscard]] std::int64_t jacobians() const { return jacobians_; }

  /// F in the rows of free unknowns, and g(t) - u in the others.
  void drive(double time, std::span<const double> u, std::span<double> f);

private:
  template <class Count>
  double subtract_from_mass_term(Count n, const double *y_dot, double *g,
                                 std::size_t first, std::size_t end) const;
  void find_jacobian(double time);
  void find_time_derivative(double time);

  SemiDiscreteSystem &system_;
  const NodeLayout &layout_;
  LinearSolver solver_;
  ColumnSums column_sums_;
  std::vector<double> y_dot_; ///< With ghosts.

  double from_ = 0;
  double to_ = 0;
  double shift_ = 0;
  std::vector<double> scales_;
  std::vector<double> fixed_values_;
  std::optional<double> jacobian_time_;
  std::vector<double> jacobian_state_;
  std::vector<double> jacobian_;
  std::vector<double> time_derivative_; ///< d(drive)/dt, if time is used.
  std::vector<double> work_;
  std::int64_t evaluations_ = 0;
  std::int64_t jacobians_ = 0;
};

} // namespace warren
