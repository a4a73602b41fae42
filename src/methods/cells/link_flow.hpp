#pragma once

#include <vector>

#include "territory/landscape/landscape.hpp"

namespace warren {

/// The cell model's right-hand side, as expressions. It is a finite-volume
/// method with two-point fluxes: for cell i of measure m_i, with links of
/// weight tau_ij,
///
///   du_i/dt = f(u_i) + (1/m_i) sum_j tau_ij G(u_i, u_j).
///
/// An act of propensity w and gain gamma adds gamma (w(i, j) - w(j, i)) to G,
/// and a term of [diffusion] adds D (q_j - q_i).
struct CellEquations {
  int n_species;
  std::vector<Expr> local; ///< f, by species.
  /// G by species: what flows into the unprimed cell from the primed one, for
  /// each unit of the link's weight. Mirroring it changes its sign and no bit
  /// else, so what one cell gains the other loses.
  std::vector<Expr> flow;
  /// By species: whether G can draw on a cell that is empty, as a cross term of
  /// [diffusion] does, since it sees the link's mean.
  std::vector<bool> overdraws;

  /// The fields that [diffusion] takes from the zone that a link lies in.
  std::vector<int> zone_fields;
  /// What stands for the k-th of those in `flow`. It is numbered after the
  /// species because it is no more a fixed property of a cell than they are.
  [[nodiscard]] Symbol zone_symbol(std::size_t k) const {
    return Symbol::species(n_species + static_cast<int>(k));
  }
};

CellEquations derive_cell_equations(const Model &model, const Domain &domain,
                                    const Landscape &landscape);

} // namespace warren
