#pragma once

#include <optional>

#include "methods/well_mixed/ode_schemes.hpp"

namespace warren {

/// The share of the last step, from the state u, at which its dense output
/// first leaves the system's modes. `state` is then the state just beyond.
///
/// A cubic lies in the hull of its Bezier control points, so interval
/// arithmetic clears whole pieces of the step, and no window between two
/// crossings is missed.
std::optional<double> first_crossing(WellMixedSystem &system,
                                     const OdeSchemes &step, double from,
                                     double to, const std::vector<double> &u,
                                     std::vector<double> &state);

} // namespace warren
