#pragma once

#include <optional>
#include <span>
#include <vector>

#include "studies/equilibria/equilibria.hpp"

namespace warren {

/// det(lambda I - a) = lambda^n + a1 lambda^(n-1) + ... + an, from its leading
/// 1. Up to 12 rows, each coefficient is summed from products of entries, so a
/// slow rate keeps its digits beside a fast one, and one whose terms cancel to
/// round-off is zero. Larger matrices go through their eigenvalues.
std::vector<double> characteristic_polynomial(const Matrix &a);

/// The leading minors of the Hurwitz matrix, H_ij = a_(2j-i). All are positive
/// just when every root has a negative real part. For a cubic they are a1,
/// a1 a2 - a3 and a3 (a1 a2 - a3).
std::vector<double> hurwitz_minors(std::span<const double> polynomial);

/// By Descartes' rule, p has as many positive roots as p(x) has changes of
/// sign, or fewer by an even number; and likewise negative roots, with p(-x).
struct SignChanges {
  int positive = 0;
  int negative = 0;
};
SignChanges sign_changes(std::span<const double> polynomial);

/// Absent species that give rise to one another, such as young and adults, and
/// the rate at which a few of them would multiply. Usually there is one.
struct Invasion {
  std::vector<int> species;
  double growth = 0; ///< NaN if their rates have no derivative.
};

/// What linearisation says of an equilibrium, within the conserved totals.
/// Without a Jacobian there is no polynomial, and nothing that follows from it.
struct LocalAnalysis {
  std::vector<double> polynomial;
  std::vector<double> hurwitz;
  SignChanges descartes;
  /// With the absent species kept out. There is no verdict if disturbing those
  /// present brings in another, or meets a kink.
  std::vector<Complex> face_eigenvalues;
  std::optional<Stability> face_stability;
  std::vector<Invasion> invasions;
};

LocalAnalysis analyse_locally(const Equilibrium &equilibrium,
                              const std::vector<ConservedTotal> &totals);

} // namespace warren
