#include "territory/maps/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <cpl_conv.h>
#include <fmt/core.h>

namespace warren {
namespace {

using Reference = maps::Owned<OSRRelease>;

constexpr double radians_per_degree = std::numbers::pi / 180;

/// East comes first, whatever order the system's authority gives its axes.
Reference reference_from(const std::string &wkt) {
  maps::start_gdal();
  Reference reference(OSRNewSpatialReference(wkt.c_str()));
  if (reference)
    OSRSetAxisMappingStrategy(reference.get(), OAMS_TRADITIONAL_GIS_ORDER);
  return reference;
}

std::string take_text(char *text) {
  std::string copy = text != nullptr ? text : "";
  CPLFree(text);
  return copy;
}

std::string wkt_of(OGRSpatialReferenceH reference) {
  const std::array<const char *, 2> options{"FORMAT=WKT2_2018", nullptr};
  char *text = nullptr;
  OSRExportToWktEx(reference, &text, options.data());
  return take_text(text);
}

std::string short_name(const std::string &wkt) {
  const Reference reference = reference_from(wkt);
  const char *authority = OSRGetAuthorityName(reference.get(), nullptr);
  const char *code = OSRGetAuthorityCode(reference.get(), nullptr);
  if (authority != nullptr && code != nullptr)
    return fmt::format("{}:{}", authority, code);
  char *text = nullptr;
  OSRExportToProj4(reference.get(), &text);
  const std::string name = take_text(text);
  return name.empty() ? wkt : name;
}

std::string equal_area_about(std::span<const MapPoint> degrees) {
  std::vector points(degrees.begin(), degrees.end());
  const double middle = maps::mean_longitude(degrees);
  for (MapPoint &point : points)
    point[0] = maps::longitude_near(point[0], middle);
  const auto [low, high] = maps::bounds_of(points);
  const auto centre = [](double a, double b) {
    return std::round(1e6 * (a + b) / 2) / 1e6;
  };
  const Reference plane = reference_from(SRS_WKT_WGS84_LAT_LONG);
  OSRSetProjCS(plane.get(), "Lambert azimuthal equal-area");
  OSRSetLAEA(plane.get(), centre(low[1], high[1]),
             maps::longitude_near(centre(low[0], high[0]), 0), 0, 0);
  OSRSetLinearUnits(plane.get(), SRS_UL_METER, 1);
  return wkt_of(plane.get());
}

/// Compares the true area of a square of 100 m at each point with its area in
/// the file.
bool distorts_area(const maps::Crs &crs, std::span<const MapPoint> points,
                   const std::string &equal_area) {
  constexpr double side = 100;
  const Reprojection to_true(crs.wkt, equal_area);
  const double step = side / crs.metres;
  for (std::size_t k = 0; k < points.size(); k += 1 + points.size() / 500) {
    const auto [x, y] = points[k];
    std::array<MapPoint, 3> square{{{x, y}, {x + step, y}, {x, y + step}}};
    to_true.apply(square);
    const auto &[a, b, c] = square;
    const double area =
        std::abs((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]));
    if (std::abs(side * side / area - 1) > 0.01)
      return true;
  }
  return false;
}

} // namespace

Reprojection::Reprojection(const std::string &from, const std::string &to) {
  if (from.empty() || to.empty() || from == to)
    return;
  const Reference source = reference_from(from);
  const Reference target = reference_from(to);
  needed_ = true;
  if (source && target)
    transformation_ = maps::Owned<OCTDestroyCoordinateTransformation>(
        OCTNewCoordinateTransformation(source.get(), target.get()));
}

void Reprojection::apply(std::span<MapPoint> points) const {
  constexpr std::size_t batch = 4096;
  std::vector<double> x;
  std::vector<double> y;
  for (std::size_t first = 0; needed_ && first < points.size();
       first += batch) {
    const auto some =
        points.subspan(first, std::min(batch, points.size() - first));
    x.clear();
    y.clear();
    for (const MapPoint &point : some) {
      x.push_back(point[0]);
      y.push_back(point[1]);
    }
    std::vector<int> done(some.size());
    if (transformation_)
      OCTTransformEx(transformation_.get(), static_cast<int>(some.size()),
                     x.data(), y.data(), nullptr, done.data());
    for (std::size_t k = 0; k < some.size(); ++k)
      some[k] = done[k] != 0 && std::isfinite(x[k] + y[k])
                    ? MapPoint{x[k], y[k]}
                    : MapPoint{NAN, NAN};
  }
}

void MapPlane::to_lon_lat(std::span<MapPoint> points) const {
  for (MapPoint &point : points)
    point = {point[0] / scale, point[1] / scale};
  to_degrees.apply(points);
}

MapPoint MapPlane::from_lon_lat(MapPoint degrees) const {
  from_degrees.apply({&degrees, 1});
  return {degrees[0] * scale, degrees[1] * scale};
}

namespace maps {

Crs::Crs(OGRSpatialReferenceH handle) {
  if (handle == nullptr)
    return;
  is_geographic = OSRIsGeographic(handle) != 0;
  if (!is_geographic)
    metres = OSRGetLinearUnits(handle, nullptr);
  if (!is_geographic && OSRIsProjected(handle) == 0)
    return;
  const Reference flat(OSRClone(handle));
  OSRDemoteTo2D(flat.get(), nullptr);
  wkt = wkt_of(flat.get());
}

MapPlane choose_plane(const Crs &crs, std::span<const MapPoint> points,
                      const std::string &unit, const MapFile &file) {
  const double metres_per_unit = unit == "km" ? 1000 : 1;
  MapPlane plane{.unit = unit,
                 .scale = crs.metres / metres_per_unit,
                 .crs = crs.wkt,
                 .file_crs = crs.wkt};
  if (!plane.is_on_earth()) {
    file.warn(fmt::format(
        "has no coordinate system, so its coordinates are taken as {}. If they "
        "are {}, put its .prj file beside it, or assign a system in a GIS.",
        crs.metres == 1 ? "metres" : fmt::format("units of {:g} m", crs.metres),
        could_be_degrees(points) ? "degrees, as they could be" : "not"));
    return plane;
  }

  std::vector degrees(points.begin(), points.end());
  Reprojection(crs.wkt, SRS_WKT_WGS84_LAT_LONG).apply(degrees);
  if (!std::isfinite(bounds_of(degrees)[0][0]))
    file.refuse("has coordinates that its coordinate system cannot place on "
                "Earth. Assign it the right system in a GIS.");
  const std::string equal_area = equal_area_about(degrees);
  if (crs.is_geographic || distorts_area(crs, points, equal_area)) {
    plane.crs = equal_area;
    plane.scale = 1 / metres_per_unit;
  }
  plane.crs_name = short_name(plane.crs);
  plane.to_degrees = {plane.crs, SRS_WKT_WGS84_LAT_LONG};
  plane.from_degrees = {SRS_WKT_WGS84_LAT_LONG, plane.crs};
  return plane;
}

std::array<MapPoint, 2> bounds_of(std::span<const MapPoint> points) {
  MapPoint low{HUGE_VAL, HUGE_VAL};
  MapPoint high{-HUGE_VAL, -HUGE_VAL};
  for (const MapPoint &point : points)
    for (int axis = 0; axis < 2 && std::isfinite(point[0] + point[1]); ++axis) {
      low[axis] = std::min(low[axis], point[axis]);
      high[axis] = std::max(high[axis], point[axis]);
    }
  return {low, high};
}

double longitude_near(double longitude, double other) {
  return longitude - 360 * std::round((longitude - other) / 360);
}

double mean_longitude(std::span<const MapPoint> degrees) {
  double east = 0;
  double ahead = 0;
  for (const auto &[longitude, latitude] : degrees)
    if (std::isfinite(longitude)) {
      east += std::sin(longitude * radians_per_degree);
      ahead += std::cos(longitude * radians_per_degree);
    }
  return std::atan2(east, ahead) / radians_per_degree;
}

bool could_be_degrees(std::span<const MapPoint> points) {
  return std::ranges::all_of(points, [](const MapPoint &point) {
    return std::abs(point[0]) <= 361 && std::abs(point[1]) <= 91;
  });
}

} // namespace maps
} // namespace warren
