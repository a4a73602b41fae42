#pragma once

#include "methods/cells/link_flow.hpp"

namespace warren {

/// One sum over a cell's links, S = sum_j weight_ij * summand(q_i, q_j).
struct LinkSum {
  Expr summand;
  std::vector<Expr> factors; ///< By species: its rate gains factor(q_i) * S.
};

/// The cell equations with as little as can be left to do on each link.
///
/// Under mass action a flow is a sum of products a(q) b(q'), and it vanishes
/// between equal cells. So it equals the sum of a(q) (b(q') - b(q)), and a(q)
/// comes out of the sum over links. For `R + Z' -> R' + Z`, all that a link
/// needs is a difference of each species.
struct QuickRates {
  std::vector<Expr> local; ///< With one division for each denominator.
  std::vector<LinkSum> sums;
};

QuickRates quicken(const CellEquations &equations);

/// Whether it belongs to one cell and never changes.
bool is_fixed_map(Expr e);

} // namespace warren
