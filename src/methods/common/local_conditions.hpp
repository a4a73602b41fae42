#pragma once

#include "methods/common/solver.hpp"

namespace warren {

/// Conditions on time and place, such as t > opening_day for a field, as they
/// stand in particular cells: expressions of time and parameters alone. Warns
/// if there are too many to follow them all.
std::vector<Expr> local_conditions(std::span<const Expr> expressions,
                                   const Problem &problem, Warnings &warnings);

} // namespace warren
