#pragma once

#include <array>
#include <span>
#include <vector>

#include "symbolic/expression.hpp"

namespace warren::continuation {

/// Evaluates the kinetics operation by operation, to learn what their values do
/// not show. A point lists the species and then the one parameter.
class RateTape {
public:
  explicit RateTape(const std::vector<Expr> &rates);

  /// By species, a first-order bound on the round-off in f (a running error
  /// analysis): each result r = op(a, b) has the error
  ///
  ///   e_r = |dr/da| e_a + |dr/db| e_b + epsilon |r|.
  [[nodiscard]] std::vector<double>
  round_off(std::span<const double> point) const;

  /// Which side each min, max, abs, floor, mod and comparison takes. Two points
  /// that differ in this have a kink or a jump of the kinetics between them.
  [[nodiscard]] std::vector<double> sides(std::span<const double> point) const;

private:
  struct Step {
    Expr node;
    std::array<std::size_t, 3> operands{}; ///< Earlier steps, or the input.
  };

  [[nodiscard]] std::vector<double>
  values_at(std::span<const double> point) const;

  std::vector<Step> steps_;
  std::vector<std::size_t> results_;
};

} // namespace warren::continuation
