#pragma once

#include <vector>

#include "studies/equilibria/equilibria.hpp"

namespace warren {

/// The stability of an equilibrium that has no Jacobian, from the one-sided
/// derivatives g(h) = lim f(u + t h)/t. As g(c h) = c g(h) for c > 0, the
/// system h' = g(h) takes the place of the linearisation: if all its orbits
/// fade, the equilibrium is stable (Massera), and if one grows along a ray that
/// small changes cannot remove, it is unstable.
///
/// The species are split into groups that affect one another. A group is judged
/// by eigenvalues if g is linear on it, and otherwise by its rays if it has one
/// or two members. What this leaves open is `undetermined`.
Stability stability_without_jacobian(const WellMixed &model,
                                     const Equilibrium &equilibrium,
                                     const std::vector<ConservedTotal> &totals);

} // namespace warren
