#pragma once

#include "methods/common/solver.hpp"

namespace warren {

/// The local rates f, for the methods in space.
///
/// Where a jump in f opposes the crossing of its surface g = 0, as a threshold
/// harvest does, a node would chatter about the surface. So within a thin layer
/// |g| < delta, f passes linearly from one side's value to the other's:
///
///   f + (1 - |g|/delta) (f on the other side - f) / 2.
///
/// A node then comes to rest in the layer, with the mixture of the two that
/// Filippov's solution has (Utkin, 1992, chapter 2). delta is a few tolerances
/// of the threshold. All other jumps, and smooth rates, are left as they are.
std::vector<Expr> rates_with_sliding_layers(const Problem &problem);

} // namespace warren
