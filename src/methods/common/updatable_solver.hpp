#pragma once

#include "methods/common/solver.hpp"

namespace warren {

/// A solver of any method whose fields can be replaced between steps.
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

private:
  struct Setup {
    Setup(Model changed, const Problem &like, double start, Warnings &warnings);

    Model model;
    Landscape landscape;
    Problem problem;
    std::unique_ptr<Solver> solver;
  };

  SolverFactory factory_;
  std::unique_ptr<Setup> current_;
};

} // namespace warren
