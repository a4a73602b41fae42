#pragma once

#include <optional>

#include "studies/continuation/orbit.hpp"

namespace warren::continuation {

/// A cycle, and the direction in which its family goes on.
struct SolvedOrbit {
  Orbit orbit;
  Orbit tangent;
  int iterations = 0;
};

/// Newton's method for dx/dphase = period g(x, p) at the Radau points, with no
/// shift in phase and no change along `normal`, whose entries count only at the
/// starts of intervals. The tangent has a product of 1 with the normal.
std::optional<SolvedOrbit> solve_orbit(const Chart &chart, Orbit guess,
                                       const Orbit &normal);

/// A Floquet multiplier exp(growth + i angle), which may be beyond any double.
struct Multiplier {
  double growth = 0;
  double angle = 0;
  bool of_absent_species = false;
};

/// Largest first, without the 1 along the orbit and those of conserved totals.
/// `blocks` are the problem's, for the chart's species.
std::vector<Multiplier> floquet_multipliers(const Chart &chart,
                                            const std::vector<Group> &blocks,
                                            const Orbit &orbit);

} // namespace warren::continuation
