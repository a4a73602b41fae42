#pragma once

#include <optional>
#include <unordered_map>

#include "studies/certificates/algebra.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren::proof {

/// A set of species: those that are present.
using Face = Variables;
using Box = std::vector<Interval>;

Face face_of(std::span<const double> state);

/// A conserved total, solved for one species: u_pivot = formula.
struct Elimination {
  int pivot = 0;
  Polynomial formula;
};

/// The well-mixed model with exact numbers. Variable s is species s.
class Kinetics {
public:
  explicit Kinetics(const WellMixed &well_mixed);

  const WellMixed &model;
  const int n;
  Face all;
  /// Every number in these is a symbol, so deriving them rounds nothing.
  std::vector<Expr> rates;
  bool is_rational = true;
  /// Whether the rates are analytic inside the orthant, poles apart.
  bool is_analytic = true;

  /// The expressions on a face, as ratios of polynomials. Any other function
  /// becomes a further non-negative variable that sweeps the function's range,
  /// so what holds for all values of the variables holds for the expressions.
  [[nodiscard]] std::vector<Fraction>
  fractions(const std::vector<Expr> &expressions, const Face &face) const;
  [[nodiscard]] Fraction rate_on(int species, const Face &face) const;

  /// Over a box of densities, at any time or at one.
  [[nodiscard]] Interval bounds(Expr expression, const Box &box,
                                std::optional<double> time = {}) const;

  /// Whether the absent species stay absent.
  [[nodiscard]] bool is_invariant(const Face &face) const;
  /// All those with a species, by their size.
  [[nodiscard]] std::vector<Face> invariant_faces() const;

  /// Each total less its initial value. Gives up if one is only nearly
  /// conserved.
  [[nodiscard]] const std::vector<Polynomial> &totals() const;
  /// Solves the totals for present species, by preference from `first` on.
  /// Nothing if no state on the face has the initial totals.
  [[nodiscard]] std::optional<std::vector<Elimination>>
  eliminations(const Face &face, int first = 0) const;
  /// The number of present species, less the independent totals among them.
  [[nodiscard]] int dimension(const Face &face) const;

  /// A narrow box that is proved to hold exactly one equilibrium on its face.
  [[nodiscard]] std::optional<Box> enclosure(const Equilibrium &near) const;

  [[nodiscard]] const std::string &name(int species) const {
    return model.model().species[species];
  }
  [[nodiscard]] std::string names(const Face &face) const; ///< "a, b and c"
  [[nodiscard]] std::string print(const Polynomial &polynomial) const;

private:
  class Translator;

  [[nodiscard]] std::pair<std::vector<Elimination>, bool>
  solve_totals(const Face &face, int first) const;
  Expr with_exact_numbers(Expr rate);
  void classify(Expr node);

  std::vector<Rational> numbers_; ///< The values of the parameter symbols.
  std::vector<Interval> number_bounds_;
  mutable std::optional<std::vector<Polynomial>> totals_;
  mutable std::unordered_map<Face, bool> invariant_;
};

/// "(1, 2.5, 0)"
std::string print_list(const std::vector<double> &values);

} // namespace warren::proof
