#pragma once

#include <map>

#include "methods/common/solver.hpp"

// For solvers whose state is a density in each of the domain's cells.

namespace warren {

/// As Solver::integrate.
double integrate_over_cells(Expr expression, const Problem &problem,
                            const std::vector<CellValues> &densities,
                            double time);

/// As Solver::values_at. Remembers which cells surround each point.
class CellProbes {
public:
  std::vector<double> values_at(const Point &point, const Domain &domain,
                                const std::vector<CellValues> &densities);

private:
  std::map<Point, std::vector<CellWeight>> weights_;
};

} // namespace warren
