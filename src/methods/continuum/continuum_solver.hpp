#pragma once

#include <memory>

#include "methods/common/solver.hpp"

namespace warren {

/// Galerkin finite elements with consistent mass for
///
///   du_s/dt = f_s + div(sum_q D_sq grad q),
///
/// stepped implicitly. Collective. Throws InputError for a degree that the
/// domain's elements lack, an explicit stepper, or a D that starts ill-posed.
std::unique_ptr<Solver> make_continuum_solver(const Problem &problem,
                                              Warnings &warnings);

} // namespace warren
