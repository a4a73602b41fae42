#pragma once

#include "model/model.hpp"

namespace warren {

/// Symbols for what a propensity needs besides the model's own. They are
/// numbered after the fields, since they too are fixed for each place.
class StandIns {
public:
  explicit StandIns(const Model &model)
      : n_fields_(static_cast<int>(model.fields.size())),
        n_species_(model.n_species()) {}

  /// The density of one animal in a cell: 1/(individuals m_i).
  [[nodiscard]] Symbol unit() const { return after(0); }
  /// individuals times the measure of a cell or face, or the weight of a link.
  [[nodiscard]] Symbol weight() const { return after(1); }
  /// What a species' density falls by when one animal is set aside. That is the
  /// unit, or zero where a boundary holds the density fixed.
  [[nodiscard]] Symbol step(int species) const { return after(2 + species); }
  /// Which boundary patch holds a species fixed in a cell, from 1; 0 for none.
  [[nodiscard]] Symbol holder(int species) const {
    return after(2 + n_species_ + species);
  }
  /// A field in the zone that a link lies in.
  [[nodiscard]] Symbol in_zone(int field) const {
    return after(2 + 2 * n_species_ + field);
  }
  /// The sum of the k-th random walk's weights over a cell's links.
  [[nodiscard]] Symbol exits(int k) const {
    return after(2 + 2 * n_species_ + n_fields_ + k);
  }

  /// The species whose step this is, primed or not; otherwise -1.
  [[nodiscard]] int species_of_step(Symbol symbol) const {
    const int s = symbol.index - step(0).index;
    return symbol.kind == Symbol::Kind::field && s >= 0 && s < n_species_ ? s
                                                                          : -1;
  }

private:
  [[nodiscard]] Symbol after(int k) const {
    return Symbol::field(n_fields_ + k);
  }

  int n_fields_;
  int n_species_;
};

/// The expression, seen from the neighbour if `primed`.
inline Expr on_side(Expr expression, bool primed) {
  return primed ? mirror(expression) : expression;
}

} // namespace warren
