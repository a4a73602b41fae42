#pragma once

#include "symbolic/expression.hpp"

namespace warren {

/// The partial derivative; a symbol and its primed twin are independent.
///
/// A step (a comparison, floor) counts as flat. At a kink, min and max follow
/// their first operand, and abs has slope 1, its slope for a density at zero.
Expr derivative(Expr root, Symbol symbol);

} // namespace warren
