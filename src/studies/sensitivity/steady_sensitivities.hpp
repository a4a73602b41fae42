#pragma once

#include "studies/equilibria/equilibria.hpp"

namespace warren {

/// S = du/dp at an equilibrium, from f(u, p) = 0 and the conserved totals
/// W(p) (u - u0(p)) = 0:
///
///   (df/du) S = -df/dp,   W S = W du0/dp + (dW/dp) (u0 - u).
///
/// Absent species stay absent if they can. Throws NoDerivative.
std::vector<double>
steady_sensitivities(const WellMixed &well_mixed,
                     const std::vector<ConservedTotal> &totals,
                     const Equilibrium &equilibrium, int parameter);

} // namespace warren
