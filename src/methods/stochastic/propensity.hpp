#pragma once

#include "methods/stochastic/transitions.hpp"
#include "symbolic/expansion.hpp"

namespace warren {

/// Each whole power of a species becomes a falling factorial:
///
///   u^k -> u (u - e) ... (u - (k - 1) e),   e the density of one animal,
///
/// which is n (n - 1) ... (n - k + 1) e^k, the ways to pick k animals.
Propensity propensity_of(const Term &term, const Model &model);

/// Mass action, in which no animal or place is picked twice. Sums that count
/// animals, such as S + I, are multiplied out first. A factor that falls as a
/// cell fills, such as 1 - (R + F)/K, counts free places instead, and the
/// animal that acts has taken one of those already.
Propensity propensity_of(const Act &act, const Model &model);

/// With the parameters in exponents replaced by their values, so that u^m is a
/// pair if m is 2.
Expr with_known_exponents(Expr expression, const Model &model);

/// Bounds, for densities and fields that are not negative.
Interval range_among_animals(Expr expression, const Model &model);

} // namespace warren
