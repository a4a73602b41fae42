#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>

namespace warren {

/// East and north; in degrees, longitude and latitude.
using MapPoint = std::array<double, 2>;

/// Carries points from one coordinate system to another, each given as WKT.
/// If either is empty, or the two are the same, points stay as they are.
class Reprojection {
public:
  Reprojection() = default;
  /// If there is no way between the two, no point has an image.
  Reprojection(const std::string &from, const std::string &to);

  /// A point that has no image becomes NaN.
  void apply(std::span<MapPoint> points) const;

private:
  bool needed_ = false;
  std::shared_ptr<void> transformation_;
};

/// The flat map on which a territory lies. A domain's coordinates are those of
/// `crs`, times `scale`.
struct MapPlane {
  std::string unit = "km"; ///< Or "m".
  double scale = 1;
  std::string crs;      ///< As WKT. Empty if the file names none.
  std::string crs_name; ///< "EPSG:32612", or else a PROJ string.
  std::string file_crs; ///< That of the file which gave the territory.
  Reprojection to_degrees;
  Reprojection from_degrees;

  [[nodiscard]] bool is_on_earth() const { return !crs.empty(); }

  /// Longitudes and latitudes are those of WGS 84.
  void to_lon_lat(std::span<MapPoint> points) const;
  [[nodiscard]] MapPoint from_lon_lat(MapPoint degrees) const;
};

} // namespace warren
