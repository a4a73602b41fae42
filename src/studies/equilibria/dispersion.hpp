#pragma once

#include <span>
#include <vector>

#include "methods/well_mixed/well_mixed.hpp"
#include "solvers/dense/dense.hpp"

namespace warren {

/// One wavenumber k = 2 pi/wavelength, and what becomes of a small wave of it.
struct Wave {
  double k = 0;
  double growth = 0;    ///< [1/time]
  double frequency = 0; ///< Angular. Zero for a pattern that stands still.
};

/// Waves grow for k_min < k < k_max.
struct Band {
  double k_min = 0;
  double k_max = 0; ///< Infinite if all the shortest waves grow.
};

struct Dispersion {
  /// The greatest growth rate over k >= 0. If ever shorter waves grow ever
  /// faster, k is infinite and `growth` is their limit, itself infinite where
  /// the continuum is ill posed. A conserved total that can move makes `growth`
  /// at least zero, which long waves approach.
  Wave fastest;
  std::vector<Band> bands; ///< By rising k. Empty if no wave grows.
  std::vector<Wave> peaks; ///< Each local maximum in a band, by rising k.
};

/// How small waves cos(k x) fare on a uniform equilibrium: they grow at the
/// greatest real part of the eigenvalues of J - k^2 D.
class DispersionRelation {
public:
  /// Both matrices are of all species, at `state`, and must be finite. A total
  /// that transport does not move is constant in every place, and its zero
  /// eigenvalue is left out.
  DispersionRelation(const Matrix &jacobian, const Matrix &diffusion,
                     const std::vector<ConservedTotal> &totals = {},
                     std::span<const double> state = {});

  [[nodiscard]] Wave at(double k) const;

  /// Where transport is about as fast as the kinetics.
  [[nodiscard]] double typical_k() const;

  /// Over all k. The edges of bands are sought as roots of determinants, so a
  /// narrow band is not stepped over. About a millisecond for three species.
  [[nodiscard]] Dispersion survey() const;

private:
  [[nodiscard]] double noise_at(double k) const;
  [[nodiscard]] std::vector<double> wavenumbers_to_try() const;
  [[nodiscard]] Wave peak_between(double low, const Wave &middle,
                                  double high) const;
  [[nodiscard]] double edge_between(const Wave &outside, double inside) const;
  [[nodiscard]] Wave short_wave_limit(double k) const;
  [[nodiscard]] std::vector<Band>
  bands_among(const std::vector<Wave> &waves) const;

  Matrix jacobian_;
  Matrix diffusion_;
  Wave uniform_;           ///< The limit as k goes to zero.
  double rate_ = 0;        ///< The size of J, whatever the species' units.
  double diffusivity_ = 0; ///< That of D.
};

} // namespace warren
