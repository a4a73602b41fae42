#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "territory/maps/map_plane.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Polygons in GeoJSON, a Shapefile, a GeoPackage or KML.
struct OutlineFile {
  /// Picks the features whose attribute has this value.
  struct Filter {
    std::string attribute;
    std::string value;
  };

  std::filesystem::path path;
  double resolution = 1; ///< The length of an edge of the mesh, in `unit`.
  std::string unit = "km";
  std::vector<Filter> feature;
};

/// Its first corner is not repeated at the end.
using Ring = std::vector<MapPoint>;
/// The outer ring, then the holes.
using Polygon = std::vector<Ring>;

double area_of(const Ring &ring);
double area_of(const std::vector<Polygon> &polygons);

/// Valid polygons that do not overlap, in the plane's coordinates.
struct Outline {
  MapPlane plane;
  std::vector<Polygon> polygons;
};

} // namespace warren
