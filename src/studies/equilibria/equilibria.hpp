#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/equilibria/stability.hpp"

namespace warren {

struct Equilibrium {
  std::vector<double> state; ///< An absent species is exactly zero.
  /// 0 if it is isolated. Otherwise it stands for a whole line (1), surface (2)
  /// and so on of equilibria with these species present.
  int dimension = 0;
  /// Whether it is a multiple root on its own face, as at a fold or on a line.
  /// A fold is known to only half the digits.
  bool degenerate = false;
  /// Of all species. NaN marks a rate with a kink, a jump or an infinite slope.
  Matrix jacobian;
  /// Within the conserved totals. None if there is no Jacobian.
  std::vector<Complex> eigenvalues;
  /// Without a Jacobian, only `find_all` looks further than `undetermined`.
  Stability stability = Stability::marginal;

  [[nodiscard]] bool has_all_species() const;
  [[nodiscard]] bool has_jacobian() const { return jacobian.allFinite(); }
  /// The relative error that the state may have.
  [[nodiscard]] double precision() const;
};

struct Equilibria {
  /// By the number of species present, then which, then their densities.
  std::vector<Equilibrium> list;
  std::vector<ConservedTotal> totals; ///< Which all of them share.
  /// Whether it is proved that there is no other, at any scale, for the
  /// equations' coefficients as rounded to doubles.
  bool complete = false;
  std::string reason; ///< A sentence on the proof, or on why there is none.
};

class Balance;

/// Finds the equilibria of kinetics that do not use time, with the
/// conserved totals of the initial state. Each call uses the model's parameters
/// as they are then, so one finder serves a whole sweep.
class EquilibriumFinder {
public:
  /// The model and `progress` must outlive the finder. Only the species marked
  /// in `may_be_negative` are sought below zero. A cancelled search is
  /// incomplete.
  explicit EquilibriumFinder(const WellMixed &model,
                             std::vector<bool> may_be_negative = {},
                             const Progress &progress = no_progress());

  /// On every face, with a proof of completeness where the kinetics are ratios
  /// of sums of powers, and a wide search where that fails.
  [[nodiscard]] Equilibria find_all() const;

  /// The quick way: Newton's method from each guess, such as the equilibria at
  /// a nearby parameter, and from `starts` scattered points on each face.
  [[nodiscard]] Equilibria
  search(const std::vector<std::vector<double>> &guesses = {},
         int starts = 16) const;

  /// The equilibrium that Newton's method reaches with the same species
  /// present, if any.
  [[nodiscard]] std::optional<Equilibrium>
  polish(std::span<const double> guess) const;

private:
  const WellMixed *model_;
  std::shared_ptr<const Balance> balance_;
  std::vector<bool> may_be_negative_;
  const Progress *progress_;
};

} // namespace warren
