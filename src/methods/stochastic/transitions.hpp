#pragma once

#include <span>
#include <string>
#include <vector>

#include "territory/landscape/landscape.hpp"

namespace warren {

/// How often something happens, for each unit of `individuals` times measure
/// (or times a link's weight). It is a product, kept in three parts.
struct Propensity {
  Expr timing = 1.0; ///< The same in every cell.
  Expr place = 1.0;  ///< Varies with neither the species nor time.
  Expr crowd = 1.0;  ///< The rest, with falling factorials.

  [[nodiscard]] Expr whole() const;
};

/// One thing that can happen to individuals: a birth, a death, a change of
/// kind, or a jump.
struct Transition {
  struct Change {
    int species = 0;
    int gain = 0;
    bool primed = false; ///< In the neighbouring cell.
  };

  std::vector<Change> changes;
  Propensity propensity;
  /// A term of [kinetics] or of a flux: where it is negative, the changes are
  /// reversed. Any other transition has no meaning at a negative rate.
  bool follows_sign = false;
  bool is_jump = false;
  Expr mass_action; ///< The propensity as the cell model has it.
  Expr rate = 1.0;  ///< Of a rule or a random walk, without the animals.
  std::string name; ///< For messages: "the rule \"R -> R'\"".
  Location location;
};

/// Stands for 1 in typed kinetics, where it keeps the terms of 1 - 0.5 apart.
/// No rate can hold a draw, so the symbol is free.
inline constexpr Symbol unfolded_one{Symbol::Kind::uniform_draw, 0};

/// Kinetics, mechanisms and [diffusion] as transitions. Unless it is empty,
/// `typed_kinetics` replaces the model's. Throws InputError for a cross term of
/// [diffusion].
std::vector<Transition> derive_transitions(const Model &model,
                                           std::span<const Expr> typed_kinetics,
                                           const Landscape &landscape);

/// A birth or a death on the boundary, for each term of a flux.
std::vector<Transition> flux_transitions(const BoundaryCondition &condition,
                                         const Model &model);

/// In words: "birth of R", "S becomes I" or "R moves".
std::string describe_changes(const Transition &transition, const Model &model);

} // namespace warren
