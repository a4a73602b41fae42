#include "territory/maps/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <cpl_conv.h>
#include <cpl_string.h>
#include <fmt/core.h>

namespace warren {
namespace {

using maps::Reference;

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
  // GDAL hands over a GeoPackage's "no system" as degrees under this name.
  if (const char *name = OSRGetName(handle);
      name != nullptr && (STARTS_WITH_CI(name, "Undefined geographic") ||
                          STARTS_WITH_CI(name, "GCS_Undefined_geographic")))
    return;
  is_geographic = OSRIsGeographic(handle) != 0;
  // An unknown unit has the length zero.
  if (const double unit = OSRGetLinearUnits(handle, nullptr);
      !is_geographic && unit > 0)
    metres = unit;
  if (!is_geographic && OSRIsProjected(handle) == 0)
    return;
  const Reference flat(OSRClone(handle));
  OSRDemoteTo2D(flat.get(), nullptr);
  wkt = wkt_of(flat.get());
}

double Crs::period(const MapPoint &place) const {
  if (wkt.empty())
    return 0;
  const Reference reference = reference_from(wkt);
  if (is_geographic) // It may be in grads.
    return std::round(2 * std::numbers::pi /
                      OSRGetAngularUnits(reference.get(), nullptr));
  // On a cylinder, equal steps in x are equal steps in longitude at every y.
  const double step = 1e5 / metres;
  const auto [x, y] = place;
  std::array<MapPoint, 4> corners{
      {{x, y}, {x + step, y}, {x, y - step}, {x + step, y - step}}};
  const Reference globe(OSRCloneGeogCS(reference.get()));
  Reprojection(wkt, wkt_of(globe.get())).apply(corners);
  const auto east_of_first = [&](int k) {
    return longitude_near(corners[k][0] - corners[0][0], 0);
  };
  constexpr double round_off = 1e-9;
  const bool is_cylinder =
      std::abs(east_of_first(2)) < round_off && east_of_first(1) > 0 &&
      std::abs(east_of_first(3) - east_of_first(1)) < round_off;
  return is_cylinder ? 360 * step / east_of_first(1) : 0;
}

Reference reference_from_prj(const std::string &text) {
  Reference reference = reference_from("");
  std::string copy =
      text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  if (char *start = copy.data();
      OSRImportFromWkt(reference.get(), &start) == OGRERR_NONE)
    return reference;
  char **lines = CSLTokenizeString2(copy.c_str(), "\n", 0);
  const OGRErr error = OSRImportFromESRI(reference.get(), lines);
  CSLDestroy(lines);
  return error == OGRERR_NONE ? std::move(reference) : nullptr;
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

std::string equal_area_about(const MapPoint &centre, const char *name) {
  const Reference plane = reference_from(SRS_WKT_WGS84_LAT_LONG);
  OSRSetProjCS(plane.get(), name);
  OSRSetLAEA(plane.get(), centre[1], centre[0], 0, 0);
  OSRSetLinearUnits(plane.get(), SRS_UL_METER, 1);
  return wkt_of(plane.get());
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

double longitude_near(double longitude, double other, double turn) {
  return longitude - turn * std::round((longitude - other) / turn);
}

bool could_be_degrees(std::span<const MapPoint> points) {
  return std::ranges::all_of(points, [](const MapPoint &point) {
    return std::abs(point[0]) <= 361 && std::abs(point[1]) <= 91;
  });
}

} // namespace maps
} // namespace warren
