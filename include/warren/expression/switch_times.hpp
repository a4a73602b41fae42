#pragma once

#include <span>
#include <vector>

#include "warren/expression/expression.hpp"

namespace warren {

/// Two times with no double between them, or within a few round-offs, across
/// which a condition on time changes.
struct Switch {
  double before; ///< The last time at which the old value surely holds.
  double after;  ///< The first at which the new one does.
};

/// Finds where expressions jump or kink as functions of time alone, so that no
/// step passes over a pulse, however short.
class SwitchFinder {
public:
  SwitchFinder(std::span<const Expr> expressions,
               std::span<const double> parameters);

  /// The first switch with from <= before and after <= to, if there is one.
  [[nodiscard]] std::optional<Switch> next(double from, double to) const;

private:
  std::vector<Expr> conditions_;
};

} // namespace warren
