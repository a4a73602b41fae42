#include "territory/maps/choose_plane.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/core.h>

#include "territory/maps/moved_axes.hpp"

namespace warren {
namespace maps {
namespace {

/// The relative error in areas or lengths at which a projection is replaced.
constexpr double scale_tolerance = 0.01;
/// A plane is moved only to gain this much in its lengths, since that changes
/// what x and y mean. It is a fifth of the tolerance.
constexpr double least_gain = 0.002;
/// Lengths that are this wrong on the best plane get a warning. On Lambert's
/// plane that is 2,500 km from the centre.
constexpr double notable_error = 0.02;
/// Degrees from the centre. At 90 the data fill a hemisphere.
constexpr double widest_radius = 85;

constexpr const char *usual_name = "Lambert azimuthal equal-area";
constexpr const char *recentred_name =
    "Lambert azimuthal equal-area about the data";

using Vector = std::array<double, 3>;

double dot(const Vector &a, const Vector &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

Vector vertical_at(const MapPoint &degrees) {
  const double lon = degrees[0] * radians_per_degree;
  const double lat = degrees[1] * radians_per_degree;
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon),
          std::sin(lat)};
}

/// In metres from the Earth's centre, on the ellipsoid of WGS 84.
Vector geocentric(const MapPoint &degrees) {
  constexpr double flattening = 1 / SRS_WGS84_INVFLATTENING;
  constexpr double e2 = flattening * (2 - flattening);
  const auto [x, y, z] = vertical_at(degrees);
  const double n = SRS_WGS84_SEMIMAJOR / std::sqrt(1 - e2 * z * z);
  return {n * x, n * y, n * (1 - e2) * z};
}

/// The largest relative errors of a map.
struct Distortion {
  double area = 0;
  double length = 0;
};

/// Unit steps along x and y cover the vectors p and q on the ground. The
/// eigenvalues of the metric [p.p p.q; p.q q.q] are 1/a^2 and 1/b^2, where a
/// and b are the principal scales, the semi-axes of Tissot's indicatrix.
Distortion distortion_of(const Crs &crs, std::span<const MapPoint> points) {
  constexpr double side = 100; // Metres.
  constexpr std::size_t most_points = 2000;
  const double step = side / crs.metres;
  std::vector<MapPoint> corners;
  for (std::size_t k = 0; k < points.size();
       k += 1 + points.size() / most_points) {
    const auto [x, y] = points[k];
    corners.insert(corners.end(), {{x, y}, {x + step, y}, {x, y + step}});
  }
  Reprojection(crs.wkt, SRS_WKT_WGS84_LAT_LONG).apply(corners);
  Distortion worst;
  for (std::size_t k = 0; k < corners.size(); k += 3) {
    const Vector origin = geocentric(corners[k]);
    Vector p = geocentric(corners[k + 1]);
    Vector q = geocentric(corners[k + 2]);
    for (int axis = 0; axis < 3; ++axis) {
      p[axis] = (p[axis] - origin[axis]) / side;
      q[axis] = (q[axis] - origin[axis]) / side;
    }
    const double mean = (dot(p, p) + dot(q, q)) / 2;
    const double spread = std::hypot((dot(p, p) - dot(q, q)) / 2, dot(p, q));
    const double a = 1 / std::sqrt(std::max(mean - spread, 0.0));
    const double b = 1 / std::sqrt(mean + spread);
    // Off the Earth these are NaN, which fmax passes over.
    worst.area = std::fmax(worst.area, std::abs(a * b - 1));
    worst.length = std::fmax(worst.length, std::max(a - 1, 1 - b));
  }
  return worst;
}

/// Those of the points that are on the Earth.
std::vector<MapPoint> in_degrees(const Crs &crs,
                                 std::span<const MapPoint> points) {
  std::vector degrees(points.begin(), points.end());
  Reprojection(crs.wkt, SRS_WKT_WGS84_LAT_LONG).apply(degrees);
  std::erase_if(degrees, [](const MapPoint &p) { return std::isnan(p[0]); });
  return degrees;
}

/// The middle of the ranges of longitude and latitude, wherever the date line
/// falls.
MapPoint middle_of(std::vector<MapPoint> degrees) {
  double east = 0;
  double ahead = 0;
  for (const MapPoint &point : degrees) {
    east += std::sin(point[0] * radians_per_degree);
    ahead += std::cos(point[0] * radians_per_degree);
  }
  const double mean = std::atan2(east, ahead) / radians_per_degree;
  for (MapPoint &point : degrees)
    point[0] = longitude_near(point[0], mean);
  const auto [low, high] = bounds_of(degrees);
  const auto centre = [](double a, double b) {
    return std::round(1e6 * (a + b) / 2) / 1e6;
  };
  return {longitude_near(centre(low[0], high[0]), 0), centre(low[1], high[1])};
}

const Vector &farthest(const std::vector<Vector> &verticals,
                       const Vector &from) {
  return *std::ranges::min_element(
      verticals, {}, [&](const Vector &v) { return dot(v, from); });
}

/// The centre of the smallest circle on the globe round the points, by Badoiu
/// and Clarkson's iteration: step k goes 1/k of the way to the farthest point.
MapPoint centre_of_cap(const std::vector<Vector> &verticals) {
  constexpr int steps = 1000;
  Vector centre = verticals[0];
  for (int k = 2; k <= steps; ++k) {
    const Vector &target = farthest(verticals, centre);
    for (int axis = 0; axis < 3; ++axis)
      centre[axis] += (target[axis] - centre[axis]) / k;
  }
  const auto rounded = [](double radians) {
    return std::round(10 * radians / radians_per_degree) / 10;
  };
  const double lat =
      rounded(std::atan2(centre[2], std::hypot(centre[0], centre[1])));
  if (std::abs(lat) > 89.5)
    return {0, std::copysign(90, lat)};
  return {rounded(std::atan2(centre[1], centre[0])), lat};
}

/// Lambert's projection has the principal scales k and 1/k, with
/// k = sqrt(2 / (1 + cos c)) at the angle c from its centre.
double lambert_error(double cos_c) { return std::sqrt(2 / (1 + cos_c)) - 1; }

/// Points on the Earth, and how well Lambert's planes hold them.
class Region {
public:
  explicit Region(const std::vector<MapPoint> &degrees) {
    for (const MapPoint &point : degrees)
      verticals_.push_back(vertical_at(point));
  }

  [[nodiscard]] double error_about(const MapPoint &centre) const {
    const Vector vertical = vertical_at(centre);
    return lambert_error(
        std::max(-1.0, dot(farthest(verticals_, vertical), vertical)));
  }

  /// The first of the centres that is about as good as any can be.
  [[nodiscard]] MapPoint centre(std::vector<MapPoint> preferred) const {
    if (error_about(preferred[0]) <= least_gain)
      return preferred[0];
    preferred.push_back(centre_of_cap(verticals_));
    const double least = error_about(preferred.back());
    return *std::ranges::find_if(preferred, [&](const MapPoint &centre) {
      return error_about(centre) <= least + least_gain;
    });
  }

private:
  std::vector<Vector> verticals_;
};

void report_error(double error, bool is_raster, const MapFile &file) {
  if (error > lambert_error(std::cos(widest_radius * radians_per_degree))) {
    const std::string fault =
        "is too wide: it reaches across a hemisphere of the Earth or more, and "
        "no flat map keeps such distances. ";
    const char *remedy = "Crop it in a GIS to the region that you study.";
    if (!is_raster)
      file.refuse(fault + remedy);
    file.warn(fault +
              "Its areas are true, but any movement will be far too "
              "fast or too slow near its edge. " +
              remedy);
  } else if (error > notable_error) {
    file.warn(fmt::format(
        "is so wide that a flat map distorts its distances, by up to {:.2g}% "
        "at its edge. Areas are true. Crop it if that matters.",
        100 * error));
  }
}

/// The first release's test: a square of 100 m at some point has an area that
/// is wrong by more than the tolerance.
bool distorts_area(const Crs &crs, std::span<const MapPoint> points,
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
    if (std::abs(side * side / area - 1) > scale_tolerance)
      return true;
  }
  return false;
}

/// The equal-area plane that PlaneRule::true_areas puts in place of the file's
/// projection, if any. `least_error` is that of lengths on the best plane.
std::optional<std::string> plane_with_true_areas(const Crs &crs,
                                                 const Coverage &coverage,
                                                 const Region &region,
                                                 double least_error,
                                                 const MapFile &file) {
  const MapPoint centre = middle_of(in_degrees(crs, coverage.frame));
  const std::string equal_area = equal_area_about(centre, usual_name);
  const bool is_replaced =
      crs.is_geographic || distorts_area(crs, coverage.frame, equal_area);
  const double error = is_replaced ? region.error_about(centre)
                                   : distortion_of(crs, coverage.data).length;
  if (error > std::max(scale_tolerance, least_error + least_gain))
    file.warn(fmt::format(
        "lies, in this run, on a plane that an earlier release chose. That "
        "plane distorts distances by up to {:.3g}%, so animals spread too fast "
        "in some directions and too slowly in others. Leave out --resume to "
        "start again on a better plane.",
        100 * error));
  else
    report_error(error, true, file);
  return is_replaced ? std::optional(equal_area) : std::nullopt;
}

} // namespace

bool is_true_to_scale(const Crs &crs, std::span<const MapPoint> points) {
  if (crs.is_geographic)
    return false;
  const auto [area, length] = distortion_of(crs, points);
  return std::max(area, length) <= scale_tolerance;
}

ChosenPlane choose_plane(const Crs &crs, const Coverage &coverage,
                         const std::string &unit, PlaneRule rule,
                         const MapFile &file) {
  const double metres_per_unit = unit == "km" ? 1000 : 1;
  ChosenPlane chosen{{.unit = unit,
                      .scale = crs.metres / metres_per_unit,
                      .crs = crs.wkt,
                      .file_crs = crs.wkt}};
  MapPlane &plane = chosen.plane;
  if (!plane.is_on_earth()) {
    file.warn(fmt::format(
        "has no coordinate system, so its coordinates are taken as {}. If they "
        "are {}, put its .prj file beside it, or assign a system in a GIS.",
        crs.metres == 1 ? "metres" : fmt::format("units of {:g} m", crs.metres),
        could_be_degrees(coverage.frame) ? "degrees, as they could be"
                                         : "not"));
    return chosen;
  }

  const std::vector<MapPoint> data = in_degrees(crs, coverage.data);
  const std::vector<MapPoint> frame = in_degrees(crs, coverage.frame);
  if (data.empty() || frame.empty())
    file.refuse("has coordinates that its coordinate system cannot place on "
                "Earth. Assign it the right system in a GIS.");
  const Distortion own =
      crs.is_geographic ? Distortion{} : distortion_of(crs, coverage.data);
  const bool frame_needs_plane =
      crs.is_geographic ||
      distortion_of(crs, coverage.frame).area > scale_tolerance;

  const Region region(data);
  const MapPoint of_frame = middle_of(frame);
  const MapPoint centre =
      coverage.centre
          ? *coverage.centre
          : region.centre({frame_needs_plane ? of_frame : middle_of(data),
                           middle_of(data)});
  const double error = region.error_about(centre);
  // A continent's own projection may be as good as Lambert's.
  const bool keeps_own =
      !frame_needs_plane && own.area <= scale_tolerance &&
      own.length <= std::max(scale_tolerance, error + least_gain);
  if (rule == PlaneRule::true_areas) {
    if (auto other =
            plane_with_true_areas(crs, coverage, region, error, file)) {
      plane.crs = std::move(*other);
      plane.scale = 1 / metres_per_unit;
    }
  } else if (keeps_own) {
    report_error(own.length, coverage.is_raster, file);
  } else {
    report_error(error, coverage.is_raster, file);
    plane.crs = equal_area_about(centre, centre == of_frame ? usual_name
                                                            : recentred_name);
    plane.scale = 1 / metres_per_unit;
    constexpr double worst_in_frame = 0.15; // At 60 degrees from the centre.
    chosen.holds_frame = frame_needs_plane && centre == of_frame &&
                         Region(frame).error_about(centre) < worst_in_frame;
  }
  plane.crs_name = short_name(plane.crs);
  plane.to_degrees = {plane.crs, SRS_WKT_WGS84_LAT_LONG};
  plane.from_degrees = {SRS_WKT_WGS84_LAT_LONG, plane.crs};
  return chosen;
}

} // namespace maps

void warn_if_axes_moved(const MapPlane *plane, const Location &use,
                        Warnings &warnings) {
  if (plane == nullptr || plane->crs == plane->file_crs)
    return;
  const bool is_in_degrees =
      maps::Crs(maps::reference_from_prj(plane->file_crs).get()).is_geographic;
  if (is_in_degrees &&
      plane->crs.find(maps::recentred_name) == std::string::npos)
    return;
  MapPoint centre{};
  plane->to_lon_lat({&centre, 1});
  const std::string remark = fmt::format(
      "x and y are not {} would distort distances. They are {} on an "
      "equal-area projection, from lon = {:.6g}, lat = {:.6g}. Use lon and lat "
      "to name a place.",
      is_in_degrees ? "measured from the middle of the domain's file, which"
                    : "the coordinates of the domain's file, whose projection",
      plane->unit, centre[0], centre[1]);
  if (std::ranges::none_of(warnings, [&](const std::string &warning) {
        return warning.ends_with(remark);
      }))
    warnings.push_back(use.annotate(remark));
}

} // namespace warren
