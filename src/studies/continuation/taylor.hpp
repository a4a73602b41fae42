#pragma once

#include "studies/continuation/problem.hpp"

namespace warren::continuation {

/// D2f(d, d) and D3f(d, d, d), by species.
struct HigherDerivatives {
  Vector second;
  Vector third;
};

/// Exact, by Taylor arithmetic along point + t direction. Both list the species
/// and then the one parameter. A kink takes the side that the point is on.
HigherDerivatives derivatives_along(const std::vector<Expr> &rates,
                                    const Vector &point,
                                    const Vector &direction);

} // namespace warren::continuation
