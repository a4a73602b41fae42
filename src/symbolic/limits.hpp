#pragma once

#include <vector>

#include "symbolic/interval.hpp"

namespace warren {

/// What a method in space knows about its state.
struct LimitContext {
  std::vector<Interval> fields;
  /// The species' initial ranges, which tell a population from a solver's
  /// noise.
  std::vector<Interval> initial;
  /// Holds where densities were lifted to zero from a numerical ripple. A
  /// bounded term that has no value there is zero.
  Expr is_ripple = 0.0;
};

/// The expression as every method evaluates it: where absent species make a
/// term 0/0 or 0 log 0, the term takes its limit over positive densities.
///
/// Each product is bounded by C prod a^p / prod d^q, and factors a that are at
/// most a multiple of a denominator d cancel it, as S does N = S + I + R. By
/// the squeeze theorem the product is zero where the remaining factors are.
/// Other limits come from cancelling factors, or from L'Hopital's rule. A term
/// with no limit stays undefined, and a share such as I/N becomes so before
/// underflow can distort it. Denominators that cannot vanish are left alone.
///
/// Species, and fields without a range, count as non-negative.
Expr with_limits(Expr root, const std::vector<double> &parameters,
                 const LimitContext &context = {});
std::vector<Expr> with_limits(std::vector<Expr> roots,
                              const std::vector<double> &parameters,
                              const LimitContext &context = {});

/// Whether it is a condition that with_limits adds. The term does not jump
/// there, so no step needs to locate it.
bool is_limit_test(Expr node);

/// Ends a message about a value that is not a finite number.
inline constexpr const char *advice_on_undefined_values =
    "Look for a division by zero, or the root or logarithm of a negative "
    "number. A share such as I/N has no value where N is zero or has decayed "
    "to underflow, so say what it is there: if(N > 0, I/N, 0).";

} // namespace warren
