#pragma once

#include <map>
#include <optional>
#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

/// sum_k c_k prod_i u_i^a_ki, as a map from the powers a_k to c_k. The powers
/// may be any real numbers, and no c_k is zero.
using Polynomial = std::map<std::vector<double>, double>;

/// What is left when the denominators are cleared from an expression of numbers
/// and the listed species: it vanishes at each of the expression's positive
/// zeros. Empty for any other function, or one that would be very long.
std::optional<Polynomial> numerator_of(Expr expression,
                                       const std::vector<int> &species);

} // namespace warren
