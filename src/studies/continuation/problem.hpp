#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "base/progress.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/continuation/rate_tape.hpp"

namespace warren::continuation {

using Vector = std::vector<double>;
using Group = std::vector<int>; ///< Some species, in rising order.

double dot(std::span<const double> a, std::span<const double> b);
double largest(std::span<const double> a); ///< In magnitude; NaN if any is.
/// a + factor b
Vector plus(Vector a, double factor, std::span<const double> b);
Vector times(double factor, Vector a);
Group present_in(std::span<const double> state);

struct Linearisation {
  Vector f;
  Matrix jacobian;
  Vector f_p;
};

/// The kinetics f(u, p) as one parameter p runs over a range. Parameters and
/// initial densities that depend on p follow it. Not for several threads.
class Problem {
public:
  Problem(const WellMixed &model, int parameter, double low, double high,
          Progress &progress);

  [[nodiscard]] int n_species() const { return model_.n_species(); }
  [[nodiscard]] int n_totals() const { return std::ssize(totals_); }
  [[nodiscard]] bool totals_change_weights() const { return weights_vary_; }

  /// The one shared model, set to this value until the next call of any member.
  [[nodiscard]] const WellMixed &model_at(double p) const;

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

  /// Branches are followed a little beyond the range, so that a point exactly
  /// at its end is found like any other.
  [[nodiscard]] double outer_low() const { return low - margin * unit(low); }
  [[nodiscard]] double outer_high() const { return high + margin * unit(high); }

  /// Values of p that are closer than this count as one.
  [[nodiscard]] double resolution(double p) const;

  /// By species: whether it may go negative, somewhere in the range or at the
  /// file's own value. Such a species passes through zero, and is never absent.
  [[nodiscard]] const std::vector<bool> &signed_species() const {
    return is_signed_;
  }
  [[nodiscard]] bool is_absent(std::span<const double> state, int s) const {
    return state[s] == 0 && !is_signed_[s];
  }
  /// The species that are not absent.
  [[nodiscard]] Group active_in(std::span<const double> state) const;

  /// By species, a bound on the round-off in f.
  [[nodiscard]] Vector round_off(Vector u, double p) const;
  /// Which side of each kink of the kinetics the state is on.
  [[nodiscard]] Vector sides(Vector u, double p) const;
  /// Whether the Jacobian describes the kinetics round this state.
  [[nodiscard]] bool is_differentiable(const Vector &u, double p) const;

  /// By species: the density, or a typical one where that is zero. For a
  /// species that may go negative it is sqrt(u^2 + typical^2).
  [[nodiscard]] Vector sizes(std::span<const double> state) const;

  const double low;
  const double high;
  const double given; ///< The value in the file.
  Vector typical;     ///< Positive densities, by species.
  Progress &progress;

private:
  static constexpr double margin = 0.05; ///< In units of p.

  void find_signed_species();
  [[nodiscard]] std::vector<ConservedTotal> totals_at(double p) const;
  void restore_totals(std::span<const double> u, double p,
                      Linearisation &result) const;

  mutable WellMixed model_;
  int parameter_;
  std::vector<Expr> rates_;
  std::vector<Expr> jacobian_; ///< The Jacobian, row after row.
  std::optional<Program> program_;
  std::optional<RateTape> tape_;
  std::vector<bool> is_signed_;
  std::vector<ConservedTotal> totals_;
  bool weights_vary_ = false;

  mutable Vector inputs_, outputs_;
  /// The totals at the last p, and a little below and above it.
  mutable double cached_value_ = NAN;
  mutable std::vector<ConservedTotal> here_, below_, above_;
};

} // namespace warren::continuation
