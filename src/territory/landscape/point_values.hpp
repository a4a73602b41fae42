#pragma once

#include "territory/landscape/cell_evaluator.hpp"

namespace warren {

/// A point of the domain, with the cells that speak for it, such as those of
/// Domain::interpolate. Their weights sum to one.
struct SamplePoint {
  Point position;
  std::vector<CellWeight> cells;
};

/// With each field that is a formula without random draws written out.
Expr with_formulas(Expr expression, const Model &model);

/// A field, or any coefficient without primes, at each point x. A field that is
/// a formula is evaluated at x itself. What only the cells hold (densities,
/// lists, rasters, regions and random fields) is q(x) = sum_i w_i q_i.
std::vector<double> evaluate_at_points(Expr expression, const CellState &state,
                                       std::span<const SamplePoint> points);

} // namespace warren
