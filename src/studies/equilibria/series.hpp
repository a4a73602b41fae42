#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "symbolic/operation.hpp"

namespace warren {

/// How a quantity behaves as t falls to zero from above:
///
///   sum_k c_k t^p_k + O(t^order),   with real powers p_0 < p_1 < ... < order.
///
/// Since t has a sign, min, abs and if() each take one branch, and 0/0 and
/// roots have expansions too. -log(t) is written as a tiny negative power,
/// which ranks it rightly among all other terms.
struct Series {
  struct Term {
    double power = 0;
    double value = 0; ///< Set to zero where it is within its error of zero.
    double error = 0; ///< A first-order bound, from the inputs and round-off.
  };

  std::vector<Term> terms;
  double order = HUGE_VAL;

  /// value t^power, known to this relative precision.
  static Series monomial(double value, double power = 0,
                         double precision = 1e-14);
  static Series unknown() { return {{}, -HUGE_VAL}; }

  /// The first term that is not zero, if one is known.
  [[nodiscard]] std::optional<Term> leading() const;
  /// The quantity is O(t^p) for this p.
  [[nodiscard]] double least_power() const;
  /// -1, 0 or 1, for all small t. Nothing if the known terms do not tell.
  [[nodiscard]] std::optional<int> sign() const;
  /// Zero if there is no term with this power.
  [[nodiscard]] Term term_at(double power) const;
};

Series operator+(Series a, const Series &b);
Series operator-(Series a);
Series operator-(const Series &a, const Series &b);
Series operator*(const Series &a, const Series &b);

/// The operation on series. It is unknown where it has no value.
Series compute_series(Op op, const Series &a, const Series &b = {},
                      const Series &c = {});

} // namespace warren
