#pragma once

#include "methods/continuum/maps.hpp"

namespace warren::continuum {

/// Puts an expression of fields and position into continuous elements, of the
/// space's degree or of degree 1. By node, over the whole domain.
///
/// What is smooth is interpolated. What has steps keeps its integral: an
/// element that a step cuts gets means over many points, and where elements
/// disagree about a node, each counts by the integral of the node's shape
/// function. No nodal value lies outside the expression's range.
///
/// Throws InputError, at `source`, if a value is not finite.
std::vector<double> nodal_values(const Maps &maps, Expr expression, int degree,
                                 double time, const Map &source);

} // namespace warren::continuum
