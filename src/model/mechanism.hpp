#pragma once

#include <optional>
#include <string>
#include <vector>

#include "symbolic/expression.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// One term of a rule, such as the 2 F' of "2 F' -> F + F'".
struct Participant {
  std::string name;
  Expr quantity; ///< What the name stands for, unprimed.
  /// Empty for a field or a definition, which only multiplies the rate.
  std::optional<int> species;
  int count = 1;
  bool primed = false;
};

/// An elementary act, inside a cell or between a cell and its neighbour.
struct Act {
  std::vector<Participant> left;
  std::vector<Participant> right;
  Expr rate;

  /// Mass action: w(q, q') = rate * prod q^alpha * prod q'^alpha', where the
  /// powers count what stands on the left.
  [[nodiscard]] Expr propensity() const;

  /// What the unprimed cell (or the primed one) gains of a species in one act.
  [[nodiscard]] int gain(int species, bool primed = false) const;
};

/// A rule with its rate: "R + Z' -> R' + Z".
struct Mechanism {
  std::string name; ///< May be empty.
  std::string rule; ///< As typed.
  Act forward;
  bool reversible = false; ///< Typed with <->.
  Location location;

  /// Whether the rule has a prime. If not, it is a local reaction.
  [[nodiscard]] bool is_jump() const;

  /// Whether the reverse is the rule itself, seen from the other cell.
  [[nodiscard]] bool reverse_is_mirror_image() const;

  /// The forward act, and for <-> its reverse, unless that is the mirror
  /// image, which acts already.
  [[nodiscard]] std::vector<Act> acts() const;

  /// Whether both describe the same acts, whatever their rates, the order of
  /// their terms and the cell that they are seen from.
  [[nodiscard]] bool same_rule_as(const Mechanism &other) const;
};

} // namespace warren
