#pragma once

#include <vector>

#include "io/input/scenario.hpp"

namespace warren {

/// The kinetics by species, with every term that was typed. Reading an
/// expression makes 0 of u - u and 0.5 of 1 - 0.5, and so loses the births and
/// deaths. Here the second term of such a sum is multiplied by `one`, a symbol
/// that stands for 1. Denominators, exponents and arguments are as in the
/// model.
std::vector<Expr> kinetics_as_typed(const Scenario &scenario, Symbol one);

} // namespace warren
