#pragma once

#include "methods/continuum/dealii_elements.hpp"

namespace warren::continuum {

// The same as quadrature_rule and lagrange_functions give for degree 1, without
// the time that deal.II takes to load.

Rule linear_rule(Shape shape);
ShapeFunctions linear_functions(Shape shape, std::vector<Point> corners);

} // namespace warren::continuum
