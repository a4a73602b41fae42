#pragma once

#include <optional>
#include <vector>

#include "studies/equilibria/dispersion.hpp"

namespace warren {

class Domain;

/// With this many cells to a wavelength, a lattice has k^2 right to 5%.
inline constexpr double least_cells_per_wavelength = 8;

/// A wave that fits a box: the product over its axes of cos(pi m x/L), or of
/// cos(2 pi m x/L) on a periodic one.
struct BoxMode {
  std::vector<double> numbers; ///< The whole number m, by axis.
  Wave wave;
};

/// Whether a closed domain can show the waves that grow.
struct PatternFit {
  bool in_box = false;
  bool on_patches = false; ///< Then only large_enough has a meaning.
  /// Exact in a box and on patches. Elsewhere the longest wave is taken as
  /// twice the extent.
  bool large_enough = false;
  /// The fastest wave spans enough cells, and a box's lattice does not shift
  /// all of its modes out of the bands.
  bool cells_small_enough = false;
  double extent = 0; ///< A box's longest side, or the distance across a mesh.
  double cell_size = 0; ///< A box's widest spacing, or a mesh's mean link.
  double cells_per_wavelength = 0;
  /// In a box, if one grows, and ever shorter waves do not grow faster.
  std::optional<BoxMode> fastest_mode;
};

/// For a dispersion relation with at least one band.
PatternFit fit_pattern(const DispersionRelation &relation,
                       const Dispersion &dispersion, const Domain &domain);

} // namespace warren
