#include "studies/equilibria/pattern_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "territory/domain/domain.hpp"

namespace warren {
namespace {

using std::numbers::pi;

/// The wavenumbers along one side of a box, in the continuum or on its lattice.
/// There, mode m acts as if k were (2/h) sin(k h/2).
struct ModeAxis {
  int index = 0;
  double step = 0;    ///< k = m step
  double spacing = 0; ///< h, or zero for the continuum.
  double last = 0;    ///< The greatest m.

  [[nodiscard]] double k_of(double m) const {
    return spacing == 0 ? m * step
                        : 2 / spacing * std::sin(m * step * spacing / 2);
  }

  [[nodiscard]] double mode_below(double k) const {
    if (spacing > 0)
      k = 2 / spacing * std::asin(std::min(1.0, k * spacing / 2));
    return std::min(last, std::floor(k / step));
  }
};

/// With the one whose modes lie closest first.
std::array<ModeAxis, 3> axes_of(const Box &box, bool on_lattice) {
  std::array<ModeAxis, 3> axes;
  for (int a = 0; a < 3; ++a) {
    const auto last = box.periodic[a] ? box.cells[a] / 2 : box.cells[a] - 1;
    axes[a] = {a, (box.periodic[a] ? 2 : 1) * pi / box.size[a],
               on_lattice ? box.spacing(a) : 0,
               on_lattice || a >= box.dimension ? static_cast<double>(last)
                                                : INFINITY};
  }
  std::ranges::sort(axes, {}, [](const ModeAxis &axis) {
    return std::pair(axis.last == 0, axis.step);
  });
  return axes;
}

/// The modes next below and next above a wavenumber, if there are any.
std::array<BoxMode, 2> modes_beside(double target,
                                    const std::array<ModeAxis, 3> &axes) {
  // Beyond this, the first axis alone has a mode within 0.1% of the target.
  constexpr double most_modes = 1000;
  const auto count = [&](const ModeAxis &axis) {
    return std::min({axis.mode_below(target) + 1, axis.last, most_modes});
  };
  std::array<BoxMode, 2> beside{BoxMode{{}, {0}}, BoxMode{{}, {INFINITY}}};
  const auto consider = [&](const std::array<double, 3> &m, double k) {
    BoxMode &best = beside[k <= target ? 0 : 1];
    if (k <= target ? k <= best.wave.k : k >= best.wave.k)
      return;
    best = {std::vector<double>(3), {k}};
    for (int a = 0; a < 3; ++a)
      best.numbers[axes[a].index] = m[a];
  };
  for (double m2 = 0, last2 = count(axes[2]); m2 <= last2; ++m2)
    for (double m1 = 0, last1 = count(axes[1]); m1 <= last1; ++m1) {
      const double across = std::hypot(axes[1].k_of(m1), axes[2].k_of(m2));
      const double below = axes[0].mode_below(
          std::sqrt(std::max(0.0, target * target - across * across)));
      for (const double m0 : {below, std::min(below + 1, axes[0].last)})
        consider({m0, m1, m2}, std::hypot(axes[0].k_of(m0), across));
    }
  return beside;
}

/// The fastest mode lies next to a peak of the dispersion relation.
std::optional<BoxMode> fastest_mode_of(const Box &box, bool on_lattice,
                                       const DispersionRelation &relation,
                                       const Dispersion &dispersion) {
  const auto grows = [&](double k) {
    return std::ranges::any_of(dispersion.bands, [&](const Band &band) {
      return band.k_min < k && k < band.k_max;
    });
  };
  std::optional<BoxMode> fastest;
  for (const Wave &peak : dispersion.peaks) {
    if (std::isinf(peak.k) && !on_lattice)
      continue;
    for (BoxMode &mode : modes_beside(peak.k, axes_of(box, on_lattice))) {
      if (!grows(mode.wave.k))
        continue;
      mode.wave = relation.at(mode.wave.k);
      mode.numbers.resize(box.dimension);
      if (!fastest || mode.wave.growth > fastest->wave.growth)
        fastest = mode;
    }
  }
  return fastest;
}

double distance_between(const Domain &domain, std::int64_t i, std::int64_t j) {
  const Point a = domain.position(i);
  const Point b = domain.position(j);
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/// Goes to the furthest cell, and from there to the furthest again.
double extent_of(const Domain &domain) {
  double extent = 0;
  std::int64_t furthest = 0;
  for (int sweep = 0; sweep < 3; ++sweep)
    for (std::int64_t from = furthest, i = 0; i < domain.n_cells(); ++i)
      if (const double d = distance_between(domain, from, i); d > extent) {
        extent = d;
        furthest = i;
      }
  return extent;
}

/// Weighted by measure, so that a few refined spots do not flatter a mesh.
double mean_link_length(const Domain &domain, const CellGraph &graph) {
  double sum = 0;
  for (std::int64_t i = 0; i < domain.n_cells(); ++i)
    for (const CellGraph::Link &link : graph.links_of(i))
      sum += distance_between(domain, i, link.cell) * graph.measures[i] /
             static_cast<double>(graph.links_of(i).size());
  return sum / domain.measure();
}

/// On patches, k^2 runs over the eigenvalues of the links' Laplacian. Very many
/// are taken to leave no gap.
bool patches_hold_a_wave(const CellGraph &graph, const Dispersion &dispersion) {
  const auto n = static_cast<int>(graph.measures.size());
  if (n > 500)
    return true;
  Matrix laplacian = Matrix::Zero(n, n);
  for (int i = 0; i < n; ++i)
    for (const CellGraph::Link &link : graph.links_of(i)) {
      laplacian(i, i) += link.weight / graph.measures[i];
      laplacian(i, link.cell) -= link.weight / graph.measures[i];
    }
  for (const Complex square : eigenvalues(laplacian))
    for (const Band &band : dispersion.bands)
      if (const double k = std::sqrt(std::abs(square));
          band.k_min < k && k < band.k_max)
        return true;
  return false;
}

} // namespace

PatternFit fit_pattern(const DispersionRelation &relation,
                       const Dispersion &dispersion, const Domain &domain) {
  const double k_max = dispersion.bands.back().k_max;
  PatternFit fit{domain.box() != nullptr, domain.patches() != nullptr};
  if (fit.on_patches) {
    fit.large_enough = patches_hold_a_wave(*domain.graph(), dispersion);
    fit.cells_small_enough = true;
    return fit;
  }
  bool lattice_hides_it = false;
  if (const Box *box = domain.box()) {
    for (int a = 0; a < box->dimension; ++a) {
      fit.extent = std::max(fit.extent, box->size[a]);
      // One cell across makes a strip, which is not meant to hold waves.
      if (box->cells[a] > 1 || box->n_cells() == 1)
        fit.cell_size = std::max(fit.cell_size, box->spacing(a));
    }
    const auto mode = fastest_mode_of(*box, false, relation, dispersion);
    fit.large_enough = mode || std::isinf(k_max);
    if (std::isfinite(dispersion.fastest.k))
      fit.fastest_mode = mode;
    lattice_hides_it =
        fit.large_enough && !fastest_mode_of(*box, true, relation, dispersion);
  } else {
    fit.extent = extent_of(domain);
    fit.cell_size = mean_link_length(domain, *domain.graph());
    fit.large_enough = pi / fit.extent < k_max;
  }
  fit.cells_per_wavelength = 2 * pi / dispersion.fastest.k / fit.cell_size;
  fit.cells_small_enough =
      fit.cells_per_wavelength >= least_cells_per_wavelength &&
      !lattice_hides_it;
  return fit;
}

} // namespace warren
