#pragma once

#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

// Algebra on expressions. It keeps every finite value up to round-off, and may
// give a value where there was none: u/u becomes 1. Coefficients that cancel to
// within round-off, as in 0.1 + 0.2 - 0.3, cancel exactly.

/// A power of an atom: a symbol, a function call, or a sum that is not to be
/// multiplied out, such as a denominator.
struct Factor {
  Expr atom;
  double power = 1;

  bool operator==(const Factor &) const = default;
};

/// coefficient * prod atom^power, with distinct atoms in a fixed order.
struct Term {
  double coefficient = 1;
  std::vector<Factor> factors;

  [[nodiscard]] Expr expression() const;
};

/// A sum of terms, no two with the same factors. Zero has no terms.
using Expansion = std::vector<Term>;

/// Multiplies products over sums, leaving denominators and the arguments of
/// functions alone. A part that would have hundreds of terms stays an atom.
Expansion expand(Expr root);

/// Also brings denominators and arguments to a standard form, and splits each
/// if(), so that more of what is equal looks equal: u/(1 + u) and
/// 2*u/(2*u + 2), say. For finding cancellations, and not for evaluating.
Expansion expand_fully(Expr root);

Expr sum_of(const Expansion &terms);

/// The expanded form with common factors taken out, if that is shorter.
Expr tidy(Expr root);

} // namespace warren
