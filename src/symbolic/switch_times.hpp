#pragma once

#include <optional>
#include <span>
#include <vector>

#include "symbolic/expression.hpp"
#include "symbolic/program.hpp"

namespace warren {

/// Two times with no double between them, or within a few round-offs, across
/// which a condition on time changes.
struct Switch {
  double before; ///< The last time at which the old value surely holds.
  double after;  ///< The first at which the new one does.
};

/// Finds where expressions jump or kink as functions of time alone, so that no
/// step passes over a pulse, however short. The middle of a smooth pulse or
/// ramp, such as exp(-((t - 50)/0.001)^2), counts as a switch too, and so does
/// each half period of a wave. A condition that mixes time with position or
/// species is left to the error control.
class SwitchFinder {
public:
  SwitchFinder(std::span<const Expr> expressions,
               std::span<const double> parameters);

  /// The first switch with from <= before and after <= to, if there is one.
  [[nodiscard]] std::optional<Switch> next(double from, double to) const;

private:
  /// A whole number that depends on time: a truth value, or a floor.
  struct Condition {
    Program value;
    /// The slope of what it is taken from: a - b for a < b, or a for floor(a).
    Program slope;
    bool is_smooth = false; ///< Nothing jumps or kinks when it changes.
  };
  class Search;

  std::vector<Condition> conditions_; ///< Each after those inside it.
};

} // namespace warren
