#pragma once

#include "methods/common/solver.hpp"

namespace warren {

/// The local rates f, for the methods in space.
///
/// Where a jump in f opposes the crossing of its surface g = 0, as a threshold
/// harvest does, a node would chatter about the surface. So in a thin layer f
/// is a mixture of its values below and above,
///
///   f = f- + theta (f+ - f-),  theta = theta* + g/delta,  0 <= theta <= 1,
///
/// where theta* is the share at which the kinetics hold g still (the equivalent
/// control of Utkin, 1992). A node then comes to rest on the surface, as in
/// Filippov's solution, or within delta of it if movement pushes too. All other
/// jumps, and smooth rates, are left as they are.
std::vector<Expr> rates_with_sliding_layers(const Problem &problem);

} // namespace warren
