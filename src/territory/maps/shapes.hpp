// Polygons as GDAL holds them, for the operations that it does on them.

#pragma once

#include <ogr_api.h>

#include "territory/maps/map_file.hpp"
#include "territory/maps/outline.hpp"

namespace warren::maps {

using Geometry = Owned<OGR_G_DestroyGeometry>;

/// One multipolygon.
Geometry geometry_of(const std::vector<Polygon> &polygons);

/// Leaves out heights, points, lines, and rings of under three corners. The
/// geometry may be null.
std::vector<Polygon> polygons_in(OGRGeometryH geometry);

std::vector<MapPoint> corners_of(const std::vector<Polygon> &polygons);

/// Some thousands of points at most, along the polygons' edges and inside them.
std::vector<MapPoint> points_all_over(const std::vector<Polygon> &polygons);

/// Leaves out the detail that is finer than the resolution, as far as keeps the
/// area to 0.5%, and says what is gone.
void simplify(std::vector<Polygon> &polygons, double resolution,
              const std::string &unit, const MapFile &file);

} // namespace warren::maps
