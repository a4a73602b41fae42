#pragma once

#include <functional>
#include <optional>

#include "studies/certificates/algebra.hpp"

// Searches that propose the constants of a proof.
namespace warren::proof {

using Weights = std::vector<Rational>;

/// The least cost . x with x >= lowest and cost >= 0, by the dual simplex
/// method. It is exact, as weights must be if terms are to cancel, and goes on
/// from where it was when a constraint is added.
class LinearProgram {
public:
  LinearProgram(Weights lowest, Weights cost);

  /// Asks that row[0] + sum_k row[k + 1] x_k >= 0.
  void require(Weights row) { rows_.push_back(std::move(row)); }

  /// Nothing if the constraints contradict each other.
  std::optional<Weights> solve();

  /// How far x_k alone can rise from x; nothing if without end.
  [[nodiscard]] std::optional<Rational> room(const Weights &x, int k) const;

private:
  bool pivot(const Weights &row, const Rational &value);

  std::vector<Weights> rows_;
  Weights corner_;
  std::vector<Weights> edges_; ///< Of the cone at the corner.
  Weights costs_;              ///< Along each edge.
};

/// p(x) = parts[0] + sum_k x_k parts[k + 1]
using Family = std::vector<Polynomial>;

Polynomial member_of(const Family &family, const Weights &x);

/// The numerators over one denominator, which is positive inside the orthant.
Family family_of(const std::vector<Fraction> &parts);

/// Looks for a cheap x with p(x) >= 0 on the orthant, by Kelley's cutting
/// planes: each point where p(x) is negative constrains the next x. These come
/// from outside, so `ease` may move each x inwards, and a new constraint asks
/// for `margin` times the size of p's terms. The result still needs a proof.
std::optional<Weights>
propose(const Family &family, LinearProgram &program, double margin,
        const std::function<void(Weights &)> &ease = nullptr);

/// Proves p(x) >= 0 with x rounded to few digits, if it can, or else as it is.
std::optional<Weights> proved_near(const Family &family, const Weights &x);

} // namespace warren::proof
