#include "territory/maps/pixel_locator.hpp"

#include <algorithm>
#include <cmath>

namespace warren::maps {
namespace {

/// A side. Over 1,000 km, interpolation then errs by about a metre.
constexpr int net_meshes = 128;

/// A mesh is rough if interpolation misses its centre by more than both of
/// these: a share of a pixel, and a share of the mesh's own width.
constexpr double miss_in_pixels = 0.25;
constexpr double miss_in_meshes = 0.005;

int mesh_at(double place) {
  return std::clamp(static_cast<int>(place), 0, net_meshes - 1);
}

void warn_of_missing_systems(const RasterSource &raster,
                             const MapPlane *plane) {
  const bool has_crs = !raster.crs.wkt.empty();
  if (plane == nullptr) {
    if (raster.crs.is_geographic)
      raster.file.warn(
          "is in degrees, and the domain has no coordinate system, so its "
          "x and y are taken as degrees, which are no true lengths. An "
          "outline or a raster in [domain] would be projected.");
  } else if (!has_crs && plane->is_on_earth()) {
    raster.file.warn(
        "has no coordinate system, so it is taken to have that of the "
        "domain's file. If not, put its .prj file beside it.");
  } else if (has_crs && !plane->is_on_earth()) {
    raster.file.warn(
        "has a coordinate system and the domain has none, so the two are "
        "taken to have the same coordinates.");
  }
}

} // namespace

PixelLocator::PixelLocator(const RasterSource &raster, const MapPlane *plane,
                           const std::array<MapPoint, 2> &bounds)
    : bounds_(bounds), size_{raster.columns, raster.rows},
      inverse_(raster.inverse),
      middle_(raster.ground(raster.columns / 2.0, raster.rows / 2.0)[0]) {
  warn_of_missing_systems(raster, plane);
  Crs crs = raster.crs;
  const bool is_on_earth = plane != nullptr && plane->is_on_earth();
  if (is_on_earth && crs.wkt.empty())
    crs = Crs(reference_from_prj(plane->file_crs).get());
  if (plane != nullptr) {
    scale_ = plane->scale;
    to_raster_ = {plane->crs,
                  raster.crs.wkt.empty() ? plane->file_crs : crs.wkt};
  }
  if (crs.is_geographic || (is_on_earth && plane->crs != crs.wkt))
    period_ = crs.period(raster.ground(size_[0] / 2.0, size_[1] / 2.0));
  const double width = std::abs(raster.forward[1]);
  is_global_ = period_ > 0 && (size_[0] + 0.5) * width > period_;
  if (!is_on_earth && !is_global_)
    period_ = 0;
  for (int end = 0; end < 2 && crs.is_geographic; ++end)
    ends_at_pole_[end] = std::abs(raster.ground(0, end * size_[1])[1]) >
                         90 - std::abs(raster.forward[5]) / 2;

  nodes_ = net(net_meshes + 1, 0);
  project(nodes_);
  std::vector<MapPoint> on_ground = nodes_;
  for (MapPoint &point : on_ground)
    point = raster.ground(point[0], point[1]);
  extent_ = bounds_of(on_ground);
  find_rough_meshes();
}

std::vector<MapPoint> PixelLocator::net(int points_a_side, double shift) const {
  const auto at = [&](int axis, int k) {
    return bounds_[0][axis] +
           (k + shift) / net_meshes * (bounds_[1][axis] - bounds_[0][axis]);
  };
  std::vector<MapPoint> points;
  for (int j = 0; j < points_a_side; ++j)
    for (int i = 0; i < points_a_side; ++i)
      points.push_back({at(0, i), at(1, j)});
  return points;
}

void PixelLocator::find_rough_meshes() {
  const std::vector<MapPoint> centres = net(net_meshes, 0.5);
  std::vector<MapPoint> exact = centres;
  project(exact);
  MapPoint widest{};
  for (std::size_t mesh = 0; mesh < centres.size(); ++mesh) {
    const MapPoint *low = &nodes_[mesh + mesh / net_meshes];
    const MapPoint *high = low + net_meshes + 1;
    const auto [least, most] =
        bounds_of(std::array{low[0], low[1], high[0], high[1], exact[mesh]});
    const MapPoint guess = interpolate(centres[mesh]);
    bool is_smooth = true;
    for (int axis = 0; axis < 2; ++axis) {
      const double width = most[axis] - least[axis];
      is_smooth &= std::abs(guess[axis] - exact[mesh][axis]) <=
                   std::max(miss_in_pixels, miss_in_meshes * width);
      // A mesh on the seam spans most of the columns, but needs few.
      if (axis == 1 || width < size_[0] / 2.0)
        widest[axis] = std::max(widest[axis], width);
    }
    if (!is_smooth) {
      is_rough_.resize(centres.size());
      is_rough_[mesh] = true;
    }
  }
  if (!is_rough_.empty())
    margin_ = {2 * widest[0] + 1, 2 * widest[1] + 1};
}

double PixelLocator::place_in_net(const MapPoint &point, int axis) const {
  const double width = bounds_[1][axis] - bounds_[0][axis];
  return width > 0 ? net_meshes * (point[axis] - bounds_[0][axis]) / width : 0;
}

bool PixelLocator::is_smooth_round(std::span<const MapPoint> points) const {
  if (is_rough_.empty())
    return true;
  const auto [low, high] = bounds_of(points);
  for (int j = mesh_at(place_in_net(low, 1));
       j <= mesh_at(place_in_net(high, 1)); ++j)
    for (int i = mesh_at(place_in_net(low, 0));
         i <= mesh_at(place_in_net(high, 0)); ++i)
      if (is_rough_[j * net_meshes + i])
        return false;
  return true;
}

MapPoint PixelLocator::interpolate(const MapPoint &point) const {
  const double x = place_in_net(point, 0);
  const double y = place_in_net(point, 1);
  const int i = mesh_at(x);
  const int j = mesh_at(y);
  const MapPoint *low = &nodes_[j * (net_meshes + 1) + i];
  const MapPoint *high = low + net_meshes + 1;
  return between(between(low[0], low[1], x - i),
                 between(high[0], high[1], x - i), y - j);
}

void PixelLocator::project(std::span<MapPoint> points) const {
  for (MapPoint &point : points)
    point = {point[0] / scale_, point[1] / scale_};
  to_raster_.apply(points);
  for (MapPoint &point : points) {
    if (period_ > 0)
      point[0] = longitude_near(point[0], middle_, period_);
    point = affine(inverse_, point);
  }
}

MapPoint PixelLocator::closed_up(MapPoint place) const {
  if (is_global_)
    place[0] = std::clamp(place[0], 0.0, size_[0] - 0.5);
  if (ends_at_pole_[0] && place[1] > -1)
    place[1] = std::max(place[1], 0.0);
  if (ends_at_pole_[1] && place[1] < size_[1] + 1)
    place[1] = std::min(place[1], size_[1] - 0.5);
  return place;
}

RasterSource::Window PixelLocator::window() const {
  const auto within = [&](double place, int axis) {
    return static_cast<int>(
        std::clamp(std::floor(place), 0.0, 1.0 * size_[axis]));
  };
  const auto [low, high] = bounds_of(nodes_);
  const int left = within(low[0] - margin_[0], 0);
  const int top = within(low[1] - margin_[1], 1);
  RasterSource::Window window{left, top,
                              within(high[0] + margin_[0] + 1, 0) - left,
                              within(high[1] + margin_[1] + 1, 1) - top};
  if (is_rough_.empty())
    return window;

  // A territory on the seam needs both ends of the rows, but not their middle.
  std::vector<double> columns;
  for (const MapPoint &node : nodes_)
    if (std::isfinite(node[0]))
      columns.push_back(node[0]);
  std::ranges::sort(columns);
  for (std::size_t k = 1; k < columns.size(); ++k) {
    const int end = within(columns[k - 1] + margin_[0] + 1, 0);
    const int start = within(columns[k] - margin_[0], 0);
    if (start - end > size_[0] / 2) {
      window.column = start;
      window.columns = size_[0] - start + end;
    }
  }
  return window;
}

} // namespace warren::maps
