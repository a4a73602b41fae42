#pragma once

#include <array>
#include <functional>

#include "methods/well_mixed/well_mixed_system.hpp"
#include "solvers/dense/dense.hpp"

namespace warren {

/// Single steps of a well-mixed model with its sensitivities, by two schemes
/// that the spatial solvers do not share, so that they can check those.
class OdeSchemes {
public:
  using Rows = std::vector<double>;

  /// f is never asked about a negative value of a species that is listed as
  /// non-negative. Both references must outlive this.
  OdeSchemes(WellMixedSystem &system, const std::vector<bool> &non_negative);

  /// The explicit pair of Dormand and Prince (1980), of order 5.
  void explicit_step(double from, double to, const Rows &u);

  /// The linearly implicit Euler method,
  ///
  ///   (I - h J)(z_(i+1) - z_i) = h f(t_(i+1), z_i),
  ///
  /// in 2, 3, 4, ... parts, extrapolated to h = 0 (Deuflhard, 1985). It keeps
  /// its order with any J, so u and all of S share one small inverse. `sizes`
  /// are the species' magnitudes. It adds columns until `is_done(order)`.
  void implicit_step(double from, double to, const Rows &u,
                     std::span<const double> sizes,
                     const std::function<bool(int order)> &is_done);

  /// f at the state from which steps start.
  const Rows &start_rates(double time, const Rows &u);
  /// For when the result has become the state, or the state has jumped.
  void go_on_from_result();
  void forget_start() { knows_rates_ = knows_jacobian_ = false; }

  /// The dense output of the last step: Hermite's cubic through the states and
  /// rates at its ends. This is its blossom, which is the value at a share x of
  /// the step if x = y = z, and otherwise a Bezier control point.
  [[nodiscard]] double blossom(const Rows &u, std::size_t k, double x, double y,
                               double z) const;

  // Of the last step.
  Rows result;
  Rows errors;          ///< Not finite if it broke down.
  double stiffness = 0; ///< Its length times the fastest rate of relaxation.

  std::int64_t evaluations = 0;
  std::int64_t factorisations = 0;

private:
  void rates(double time, const Rows &u, Rows &f);
  const Rows &admissible(const Rows &u);
  void implicit_euler(double from, double to, int parts, const Rows &u,
                      std::span<const double> sizes, Rows &change);
  void find_jacobian(double time, const Rows &u, Matrix &jacobian);

  WellMixedSystem &system_;
  const std::vector<bool> &non_negative_;
  int n_;
  int width_;
  double length_ = 0;
  bool knows_rates_ = false;
  bool knows_jacobian_ = false;
  bool was_implicit_ = false;
  /// The stages' rates. The first and last are those at the step's ends.
  std::array<Rows, 7> stages_;
  Rows state_;
  Rows admissible_;
  Matrix jacobian_;
  Matrix end_jacobian_;
  std::vector<Rows> table_; ///< Neville's, of changes; the best comes first.
};

} // namespace warren
