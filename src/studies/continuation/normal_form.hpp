#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/continuation/sweep.hpp"

namespace warren::continuation {

/// The eigenvalue nearest to `near`, with its right eigenvector.
EigenPair mode_near(const Matrix &jacobian, Complex near);

/// Adds the first Lyapunov coefficient, the criticality and the exact crossing
/// speed to a Hopf point whose frequency is known.
void describe_hopf(const Sweep &sweep, BifurcationPoint &point);

/// Adds Sotomayor's quantities to a point with a zero eigenvalue, and tells a
/// pitchfork from a transcritical point. `rate` is how much that eigenvalue
/// changes along a unit of the branch.
void describe_zero(const Sweep &sweep, double rate, BifurcationPoint &point);

} // namespace warren::continuation
