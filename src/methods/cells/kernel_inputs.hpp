#pragma once

#include "methods/cells/kernel_plan.hpp"
#include "methods/cells/layout.hpp"
#include "methods/common/solver.hpp"
#include "solvers/time/columns.hpp"
#include "symbolic/program.hpp"

namespace warren {

/// The values of a plan's inputs.
class KernelInputs {
public:
  KernelInputs(const KernelPlan &plan, const Problem &problem,
               const Layout &layout);

  /// The inputs at one time and state.
  class Moment {
  public:
    /// For some of the cells. Valid while the moment lives.
    [[nodiscard]] KernelArguments
    arguments(std::size_t first, std::size_t count, double *const *rates) const;

  private:
    friend class KernelInputs;
    std::vector<double> uniforms_;
    std::vector<const double *> columns_;
    const double *const *zone_values_ = nullptr;
  };

  [[nodiscard]] Moment at(double time, const Columns &u) const;

private:
  const KernelPlan &plan_;
  Program uniforms_;
  Columns fixed_maps_;
  std::vector<const double *> zone_values_;
};

/// A plan's parameters as symbols, and then time.
std::vector<Expr> parameters_and_time(const KernelPlan &plan);

/// From the domain's order of cells into a column, ghosts included.
void load_column(const CellValues &values, const Layout &layout,
                 double *column);

} // namespace warren
