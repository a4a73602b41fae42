#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/continuation/problem.hpp"

namespace warren::continuation {

/// The eigenvalue nearest to `near`, with its right eigenvector.
EigenPair mode_near(const Matrix &jacobian, Complex near);

/// Adds the first Lyapunov coefficient, the criticality and the exact crossing
/// speed to a Hopf point whose frequency is known.
void describe_hopf(const Problem &problem, BifurcationPoint &point);

/// Adds Sotomayor's quantities to a point with a zero eigenvalue, and tells a
/// pitchfork from a transcritical point. `rate` is how much that eigenvalue
/// changes along a unit of the branch.
void describe_zero(const Problem &problem, double rate,
                   BifurcationPoint &point);

/// The amplitude, in multiples of the mode q, at which the quadratic or cubic
/// terms at a Hopf point grow as large as the linear ones.
double nonlinear_amplitude(const Problem &problem, const BifurcationPoint &hopf,
                           const std::vector<Complex> &q);

/// Moves a rough fold (or any other type, for a crossing of two branches) among
/// the species that are not absent onto the exact point, by Newton's method.
/// Returns false, and leaves it, if there is no such point near.
bool refine_singular_point(const Problem &problem, BifurcationPoint &point);

} // namespace warren::continuation
