#pragma once

#include <ogr_srs_api.h>

#include "territory/maps/gdal_files.hpp"
#include "territory/maps/map_plane.hpp"

namespace warren::maps {

/// A file's coordinate system.
struct Crs {
  Crs() = default;
  /// The handle may be null.
  explicit Crs(OGRSpatialReferenceH handle);

  std::string wkt; ///< Empty if it has no place on Earth.
  bool is_geographic = false;
  double metres = 1; ///< In one of its units, unless it is geographic.
};

/// The plane for data that lie at these points of their file. Degrees, and a
/// projection that is over 1% wrong in area at any of them, give way to
/// Lambert's azimuthal equal-area projection about their centre.
MapPlane choose_plane(const Crs &crs, std::span<const MapPoint> points,
                      const std::string &unit, const MapFile &file);

/// The south-west and north-east corners round those points that are finite.
std::array<MapPoint, 2> bounds_of(std::span<const MapPoint> points);

/// The same meridian, within half a turn of another.
double longitude_near(double longitude, double other);

/// The mean direction of the points' longitudes, which the date line does not
/// upset.
double mean_longitude(std::span<const MapPoint> degrees);

/// Whether the points could be longitudes and latitudes.
bool could_be_degrees(std::span<const MapPoint> points);

} // namespace warren::maps
