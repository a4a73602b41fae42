#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "methods/well_mixed/well_mixed.hpp"

namespace warren::continuation {

using Vector = std::vector<double>;
using Group = std::vector<int>; ///< Some species, in rising order.

double dot(std::span<const double> a, std::span<const double> b);
double largest(std::span<const double> a); ///< In magnitude; NaN if any is.
/// a + factor b
Vector plus(Vector a, double factor, std::span<const double> b);
Vector times(double factor, Vector a);
Group present_in(std::span<const double> state);
Matrix block_of(const Matrix &a, const Group &group);

struct Linearisation {
  Vector f;
  Matrix jacobian;
  Vector f_p;
};

/// The kinetics f(u, p) as one parameter p runs over a range. Parameters and
/// initial densities that depend on p follow it. Not for several threads.
class Sweep {
public:
  Sweep(const WellMixed &model, int parameter, double low, double high);

  [[nodiscard]] int n_species() const { return pot_.n_species(); }
  [[nodiscard]] int n_totals() const { return std::ssize(totals_); }
  [[nodiscard]] bool totals_change_weights() const { return weights_vary_; }

  /// The one shared pot, set to this value until the next call of any member.
  [[nodiscard]] const WellMixed &pot_at(double p) const;

  /// In terms of the species and of p, which is the only parameter left.
  [[nodiscard]] const std::vector<Expr> &rates() const { return rates_; }

  /// Conserved totals C u = c would make the Jacobian singular. So this is of
  ///
  ///   f - gamma U C' (C U C')^-1 (C u - c),  U = diag(u),
  ///
  /// which is f where the totals are right, and has a fast decay -gamma in
  /// place of each zero eigenvalue.
  void linearise(std::span<const double> u, double p,
                 Linearisation &result) const;
  [[nodiscard]] Linearisation linearise(std::span<const double> u,
                                        double p) const;

  /// The diagonal blocks of the Jacobian while only these species are present.
  /// Their eigenvalues together are those of the whole.
  [[nodiscard]] std::vector<Group> blocks(const Group &present) const;

  /// The change in p that counts as much as a factor e in a density: a share of
  /// the range, and less near zero, so that every decade gets its steps.
  [[nodiscard]] double unit(double p) const;

  /// By species: the density, or a typical one where that is zero.
  [[nodiscard]] Vector sizes(std::span<const double> state) const;

  const double low;
  const double high;
  const double given; ///< The value in the file.
  Vector typical;     ///< Positive densities, by species.

private:
  [[nodiscard]] std::vector<ConservedTotal> totals_at(double p) const;
  void restore_totals(std::span<const double> u, double p,
                      Linearisation &result) const;

  mutable WellMixed pot_;
  int parameter_;
  std::vector<Expr> rates_;
  std::vector<Expr> slopes_; ///< The Jacobian, row after row.
  std::optional<Program> program_;
  std::vector<ConservedTotal> totals_;
  bool weights_vary_ = false;

  mutable Vector inputs_, outputs_;
  /// The totals at the last p, and a little below and above it.
  mutable double cached_value_ = NAN;
  mutable std::vector<ConservedTotal> here_, below_, above_;
};

} // namespace warren::continuation
