#pragma once

#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

/// The same rates but for round-off, with their uniform parts gathered and one
/// division for each denominator.
std::vector<Expr> with_fewer_operations(const std::vector<Expr> &rates);

} // namespace warren
