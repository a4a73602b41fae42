#pragma once

#include "methods/common/solver.hpp"

namespace warren {

/// A solver of any method whose fields and parameters can be replaced between
/// steps.
///
/// Kernels, boundary values, bounds on rates and proofs of signs all derive
/// from the fields. So an update sets the method up afresh and hands it the
/// state, and nothing stale can survive. That suits fields that change far more
/// slowly than the steps; a formula in t is the way to vary a rate smoothly.
class UpdatableSolver {
public:
  /// Collective. The problem's domain must outlive this.
  UpdatableSolver(const Problem &problem, SolverFactory factory,
                  Warnings &warnings);

  /// Both are valid until the next update, as is a Timeline of this problem.
  [[nodiscard]] Solver &solver() { return *current_->solver; }
  [[nodiscard]] const Problem &problem() const { return current_->problem; }

  /// Collective. From the present time on, the field has these values, and the
  /// fields that are formulas of it follow. Throws InputError for values that
  /// could not start a run, and then keeps the old ones.
  void set_field(int field, decltype(Map::source) values, Warnings &warnings);

  /// Likewise for a parameter, and for the parameters and fields that follow
  /// it. The domain stays as it is.
  void set_parameter(int parameter, double value, Warnings &warnings);

  /// Collective. dF/dp at the present state, by central differences, for the
  /// methods that have a SemiDiscreteSystem.
  std::vector<double> parameter_derivative(int parameter);

private:
  struct Setup {
    Setup(Model changed, const Problem &like, double start, Warnings &warnings);

    Model model;
    Landscape landscape;
    Problem problem;
    std::unique_ptr<Solver> solver;
  };

  [[nodiscard]] Model with_parameter(int parameter, double value) const;
  std::unique_ptr<Setup> set_up(Model model, Warnings &warnings);

  SolverFactory factory_;
  std::unique_ptr<Setup> current_;
};

} // namespace warren
