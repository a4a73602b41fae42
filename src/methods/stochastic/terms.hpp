#pragma once

#include <vector>

#include "symbolic/expansion.hpp"

namespace warren {

/// Multiplies products over sums, leaving denominators and the arguments of
/// functions alone. Unlike expand(), it never adds like terms: 2*u - u is a
/// birth and a death, which is riskier than the birth u alone.
std::vector<Term> multiply_out(Expr root);

/// The outermost factors, with no sum multiplied out. An atom that is both
/// above and below the line is listed twice.
Term outer_factors(Expr root);

/// product * atom^power, as a quotient if the power is negative.
Expr times(Expr product, const Factor &factor);

} // namespace warren
