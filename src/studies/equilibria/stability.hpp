#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "methods/well_mixed/well_mixed.hpp"
#include "solvers/dense/dense.hpp"

namespace warren {

enum class Stability : std::uint8_t {
  stable,
  unstable,
  marginal,     ///< The greatest real part of an eigenvalue is zero.
  undetermined, ///< There is no Jacobian, and nothing else decides.
};

/// "stable", "unstable", "marginal" or "undetermined".
const char *name_of(Stability stability);

/// By the greatest real part; one within round-off of zero is marginal. With no
/// eigenvalues, nothing can move, and that is stable.
Stability stability_of(std::span<const Complex> eigenvalues);

/// The Jacobian on the states that share the totals: one species is eliminated
/// for each total, which takes away one zero eigenvalue. The most abundant at
/// `state` go first.
Matrix within_totals(const Matrix &jacobian,
                     const std::vector<ConservedTotal> &totals,
                     std::span<const double> state);

} // namespace warren
