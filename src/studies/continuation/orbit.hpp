#pragma once

#include <array>

#include "studies/continuation/problem.hpp"

namespace warren::continuation {

/// The coordinates x of a cycle near a state c: log(u/c)/scale for a species
/// that stays positive, so that the deepest trough keeps its digits, and (u -
/// c)/(size scale) for one that may change sign. Absent species have none.
class Chart {
public:
  /// The `excited` species take part too. `swing` is the size that cycles are
  /// expected to have, relative to the state; a small one is magnified.
  Chart(const Problem &problem, const Vector &state, double value, double swing,
        const Group &excited = {});

  [[nodiscard]] int dimension() const { return std::ssize(species_); }
  [[nodiscard]] const Group &species() const { return species_; }
  [[nodiscard]] bool is_logarithm(int k) const { return sizes_[k] == 0; }

  [[nodiscard]] Vector coordinates(const Vector &state) const;
  [[nodiscard]] double density(int k, double x) const;
  /// du/dx at that density.
  [[nodiscard]] double density_derivative(int k, double density) const;

  /// dx/dt with its derivatives, valid until the next call.
  [[nodiscard]] const Linearisation &flow(const double *x, double p) const;
  /// The Jacobian of all species in densities, as of the last call of flow().
  [[nodiscard]] const Matrix &whole_jacobian() const { return whole_.jacobian; }

  const Problem &problem;

private:
  Group species_;
  Vector sizes_;
  Vector centre_; ///< By species.
  double scale_;
  mutable Vector state_;
  mutable Linearisation whole_, own_;
};

inline constexpr int degree = 5;

/// Zero, and then the points of the Radau IIA method of order 9. Unlike Gauss's
/// it damps stiff modes, which keeps their Floquet multipliers small.
inline constexpr std::array<double, degree + 1> radau_points{
    0,
    0.05710419611451768,
    0.2768430136381238,
    0.5835904323689168,
    0.8602401356562195,
    1};

/// The derivative at point k of the polynomial that is 1 at point l and 0 at
/// others.
double basis_derivative(int k, int l);

/// A closed curve x(phase), with a polynomial on each interval of [0, 1], or a
/// change in such a curve.
struct Orbit {
  int dimension = 0;
  Vector mesh;
  /// x at all but the last point of each interval, then log(period), then p.
  Vector numbers;

  Orbit() = default;
  Orbit(int dimension, Vector mesh);

  [[nodiscard]] int n_intervals() const { return std::ssize(mesh) - 1; }
  [[nodiscard]] int n_points() const { return degree * n_intervals(); }
  [[nodiscard]] double phase(int point) const;
  /// The point after the last is the first.
  [[nodiscard]] const double *at(int point) const {
    return numbers.data() + std::ptrdiff_t{point % n_points()} * dimension;
  }
  [[nodiscard]] double *at(int point) {
    return numbers.data() + std::ptrdiff_t{point % n_points()} * dimension;
  }
  [[nodiscard]] double &log_period() { return numbers.end()[-2]; }
  [[nodiscard]] double log_period() const { return numbers.end()[-2]; }
  [[nodiscard]] double period() const { return std::exp(log_period()); }
  [[nodiscard]] double &value() { return numbers.back(); }
  [[nodiscard]] double value() const { return numbers.back(); }

  [[nodiscard]] double interpolate(int k, double phase) const;
  [[nodiscard]] Orbit on_mesh(const Vector &other) const;

  /// The least and greatest of coordinate k, at the points.
  [[nodiscard]] std::pair<double, double> bounds(int k) const;
  /// The greatest of sign x_k, between the points too.
  [[nodiscard]] double peak(int k, double sign) const;
  /// Half the widest range of any coordinate.
  [[nodiscard]] double amplitude() const;
};

/// A mesh that spreads the error evenly and keeps it near 1e-8. It is as fine
/// as that takes, up to `most_intervals`.
Vector fitting_mesh(const Chart &chart, const Orbit &orbit);

inline constexpr int most_intervals = 600;

} // namespace warren::continuation
