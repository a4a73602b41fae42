#pragma once

#include <array>
#include <span>

#include "warren/domain/domain.hpp"

namespace warren {

/// Every cell's position on a mesh, for loops that are too hot for
/// Domain::position(). Empty for any other domain.
std::span<const Point> vertices_of(const Domain &domain);

/// The least and the greatest coordinate along each axis.
std::array<Point, 2> bounds_of(std::span<const Point> points);

} // namespace warren
