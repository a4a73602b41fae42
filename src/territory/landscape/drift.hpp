#pragma once

#include <functional>

#include "territory/landscape/cell_evaluator.hpp"

namespace warren {

/// One species' diffusion and drift, div(D grad u + sum_q C_q grad q), where
/// each C_q is a cross term of [diffusion] that vanishes with u.
struct Drift {
  int species = 0;
  Expr diffusivity; ///< D, from [diffusion] and from jumps.
  Expr from_jumps;  ///< The part of D that the jumps carry themselves.
  std::vector<DiffusionTerm> terms; ///< The C_q.

  /// The exponentially fitted flow into a cell from its neighbour, after
  /// Scharfetter and Gummel. With sum_q C_q (q' - q) = V u + W u^2, it is
  ///
  ///   G = D B(|V|/D) (u' - u) + V u_upstream + W u u',  B(p) = p/(exp(p) - 1).
  ///
  /// G vanishes on the exact state of rest, however large q' - q is. It is of
  /// second order where |V| < D, and becomes upwinding as D tends to zero. Any
  /// other C_q is taken as V u, with V at the mean density. See
  /// link_coefficient for `in_zone`.
  [[nodiscard]] Expr flow(const Landscape &landscape, const CellState &state,
                          const std::function<Expr(int)> &in_zone) const;

  /// The greatest Peclet number of a link, |V|/D.
  [[nodiscard]] double steepest(const CellState &state) const;
};

/// For each species that drifts.
std::vector<Drift> drifts_of(const Model &model);

/// Of what the fitted flow cannot follow in this state.
void warn_of_steep_drift(const CellState &state, bool at_start,
                         Warnings &warnings);

} // namespace warren
