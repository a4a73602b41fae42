#pragma once

#include <optional>
#include <span>
#include <vector>

#include "methods/well_mixed/well_mixed.hpp"
#include "studies/equilibria/series.hpp"

// Whether the kinetics have a Jacobian at a state. WellMixed::jacobian always
// gives numbers, which at a kink are those of whichever branch was typed first.
namespace warren {

/// The relative precision of a simple root. A switch that is this near counts
/// as passing through it.
inline constexpr double simple_root_precision = 1e-10;

/// Whether f(u + h) = f(u) + J h + o(h) for some matrix J, over all h that the
/// model can reach: an absent species that cannot turn negative only rises.
/// It is false at the kink of min(u, v) and at the origin of sqrt(u) or
/// u v/(u + v), and true at that of u abs(u) or u^1.5.
bool is_differentiable_at(const WellMixed &model, std::span<const double> u,
                          double precision = simple_root_precision);

/// Nothing if no switch, root or denominator is near zero, so that
/// WellMixed::jacobian is right. Otherwise the true Jacobian, with NaN in the
/// rows of rates that have none. Such a row keeps its entries for the present
/// species if the rate is differentiable while the others stay absent.
std::optional<Matrix>
jacobian_at_switch(const WellMixed &model, std::span<const double> u,
                   double precision = simple_root_precision);

/// Whether every entry of D tends to one finite value, from all sides. It does
/// not where a rate of jumping has a kink, and waves then have no linear
/// theory.
bool has_continuous_transport_at(const WellMixed &model,
                                 std::span<const double> u,
                                 double precision = simple_root_precision);

/// The kinetics along rays from one state: f(u + t h) - f(u), for small t > 0.
class RayExpansion {
public:
  /// The model must outlive it.
  RayExpansion(const WellMixed &model, std::span<const double> u,
               double precision = simple_root_precision);

  /// By species. An absent species with h = 0 is taken in the limit from above,
  /// as WellMixed::rates takes it.
  [[nodiscard]] std::vector<Series> along(std::span<const double> h) const;

  /// The values of other expressions along the same ray.
  [[nodiscard]] std::vector<Series>
  values_along(std::span<const Expr> expressions,
               std::span<const double> h) const;

  /// Whether h may be negative for this species.
  [[nodiscard]] bool may_fall(int s) const { return may_fall_[s]; }
  /// A natural size for h: the density, or 1 if that is zero.
  [[nodiscard]] double scale(int s) const;
  /// The k-th of a fixed sequence of directions, of very mixed proportions.
  [[nodiscard]] std::vector<double> scattered_direction(int k) const;

private:
  const WellMixed &model_;
  std::vector<double> state_;
  std::vector<double> rates_;
  double precision_;
  std::vector<bool> may_fall_;
};

/// The one-sided derivative at t = 0. NaN for a jump or an infinite slope.
double slope_of(const Series &change);

/// Whether a change is only that of absent species taken in the limit, so that
/// it is exactly zero where they are.
bool vanishes_on_face(const Series &change);

} // namespace warren
