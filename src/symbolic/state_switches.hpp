#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

/// A surface in the space of densities, across which expressions change form.
/// Its mode says which form holds: the sign of the switching function g, or for
/// floor and mod the whole part of g.
struct StateSwitch {
  enum class Kind : std::uint8_t {
    jump,  ///< A comparison, floor or mod.
    kink,  ///< min, max or abs.
    steep, ///< The middle of a smooth ramp or pulse. Nothing uses its mode.
  };

  Kind kind;
  Expr function; ///< g, with the modes of the switches inside it.
  Expr scale;    ///< The size of g's terms, and so of its round-off.
  Expr mode;     ///< The mode that g gives.
  bool is_periodic = false;
  /// Whether g holds another switch's jump, and so may jump itself.
  bool is_nested = false;
  /// Whether g is a difference, and not zero merely where a species is absent.
  bool has_threshold = false;
};

/// Expressions in which the mode of switch k is the parameter first + k.
/// With the modes held, they are smooth, and go on smoothly past each surface.
/// A mode that is given as NaN follows its switching function.
struct SwitchedExpressions {
  /// `first` is the number of parameters that the expressions have already.
  SwitchedExpressions(std::span<const Expr> expressions, int first);

  std::vector<Expr> locked;
  std::vector<StateSwitch> switches; ///< Each after those inside it.
};

/// An expression from those, with every mode following its function.
Expr without_modes(Expr locked, int first);

/// Functions whose zeros are the jumps and kinks of the expressions.
std::vector<Expr> switching_functions_of(std::span<const Expr> expressions);

/// Whether its value can only be 0 or 1.
inline bool is_truth_value(Expr e) {
  return e.op() >= Op::less && e.op() <= Op::logical_not;
}
inline bool is_comparison(Expr e) {
  return e.op() >= Op::less && e.op() <= Op::not_equal;
}

/// Half the sum of the magnitudes of the terms: the threshold, at the surface
/// of u - threshold.
Expr scale_of_terms(Expr sum);

} // namespace warren
