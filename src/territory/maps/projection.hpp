// Coordinate systems, and moving points between them.

#pragma once

#include <numbers>

#include <ogr_srs_api.h>

#include "territory/maps/gdal_files.hpp"
#include "territory/maps/map_plane.hpp"

namespace warren::maps {

inline constexpr double radians_per_degree = std::numbers::pi / 180;

using Reference = Owned<OSRRelease>;

/// A file's coordinate system.
struct Crs {
  Crs() = default;
  /// The handle may be null.
  explicit Crs(OGRSpatialReferenceH handle);

  /// The change in x that leads once round the Earth, as it does in degrees and
  /// on cylindrical projections such as Mercator's. Zero if there is none.
  /// `place` is any point on the Earth, in these coordinates.
  [[nodiscard]] double period(const MapPoint &place) const;

  std::string wkt; ///< Empty if it has no place on Earth.
  bool is_geographic = false;
  double metres = 1; ///< In one of its units, unless it is geographic.
};

/// From WKT, or the older format of ESRI's .prj files. Null for other text.
Reference reference_from_prj(const std::string &text);

/// "EPSG:32612", or else a PROJ string.
std::string short_name(const std::string &wkt);

/// Lambert's azimuthal equal-area projection about a longitude and a latitude,
/// in metres, as WKT.
std::string equal_area_about(const MapPoint &centre, const char *name);

/// The south-west and north-east corners round those points that are finite.
std::array<MapPoint, 2> bounds_of(std::span<const MapPoint> points);

inline MapPoint between(const MapPoint &a, const MapPoint &b, double share) {
  return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])};
}

/// The same meridian, within half a turn of another.
double longitude_near(double longitude, double other, double turn = 360);

/// Whether the points could be longitudes and latitudes.
bool could_be_degrees(std::span<const MapPoint> points);

} // namespace warren::maps
