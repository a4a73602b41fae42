#pragma once

#include "methods/continuum/element_block.hpp"

namespace warren::continuum {

/// Writes a small element's quadrature out as expressions of its nodes' values,
/// so that native code does it all at once. What is the same at every point,
/// such as the gradient on a linear simplex, then becomes one node.
class Unrolled {
public:
  /// For expressions at a point; see point_symbols.hpp.
  Unrolled(const ElementBlock &block, std::span<const Expr> expressions);

  /// The integral of sum_a expression[first + a] part_a(phi_i).
  [[nodiscard]] Expr integral(std::size_t first, std::size_t n_parts,
                              std::size_t i) const;

  /// That of sum_ab expression[first + a n_trial_parts + b] part_a(phi_i)
  /// part_b(phi_j).
  [[nodiscard]] Expr integral(std::size_t first, std::size_t n_parts,
                              std::size_t n_trial_parts, std::size_t i,
                              std::size_t j) const;

private:
  [[nodiscard]] double test(std::size_t i, std::size_t a, std::size_t q) const {
    return block_.tests[(i * block_.n_parts + a) * at_points_.size() + q];
  }

  const ElementBlock &block_;
  std::vector<std::vector<Expr>> at_points_; ///< By point, then expression.
};

} // namespace warren::continuum
