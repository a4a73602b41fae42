#pragma once

#include <functional>
#include <string>

#include "symbolic/expression.hpp"

namespace warren {

/// The expression as users type it; reading the text back gives the same
/// values. `name_of` leaves out the prime. An expression too long for anyone to
/// read is cut short with "...".
std::string print(Expr root, const std::function<std::string(Symbol)> &name_of);

} // namespace warren
