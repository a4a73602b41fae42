#include "territory/maps/raster_ground.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "territory/maps/choose_plane.hpp"
#include "territory/maps/loading_progress.hpp"
#include "territory/maps/raster_source.hpp"

namespace warren {
namespace {

using maps::RasterSource;

/// The first and last columns and rows in which a part of a raster has data.
struct DataBounds {
  std::array<int, 2> low{INT32_MAX, INT32_MAX};
  std::array<int, 2> high{-1, -1};

  void add(int column, int row) {
    low = {std::min(low[0], column), std::min(low[1], row)};
    high = {std::max(high[0], column), std::max(high[1], row)};
  }
};

/// Points all over the data of band 1, as columns and rows: nine for each tile
/// of the raster that has any.
std::vector<MapPoint> locate_data(const RasterSource &raster,
                                  Progress &progress) {
  constexpr std::int64_t tiles = 48;      // A side.
  constexpr double most_to_search = 1e10; // A few minutes' reading.
  constexpr int longest_row = 10'000'000;
  if (1.0 * raster.columns * raster.rows > most_to_search ||
      raster.columns > longest_row)
    raster.file.refuse(fmt::format("has {} by {} pixels, which are too many to "
                                   "project. Crop or resample it in a GIS.",
                                   raster.columns, raster.rows));
  std::vector<DataBounds> by_tile(tiles * tiles);
  const int strip = raster.rows_in_strip(raster.columns);
  for (int top = 0; top < raster.rows;
       top += std::min(strip, raster.rows - top)) {
    report_loading(progress, "Finding the raster's data",
                   1.0 * top / raster.rows);
    const int rows = std::min(strip, raster.rows - top);
    const std::vector<double> values =
        raster.read(1, {0, top, raster.columns, rows});
    auto value = values.begin();
    for (int row = top; row < top + rows; ++row) {
      DataBounds *in_row = &by_tile[tiles * (row * tiles / raster.rows)];
      for (int column = 0; column < raster.columns; ++column)
        if (!std::isnan(*value++))
          in_row[column * tiles / raster.columns].add(column, row);
    }
  }
  std::vector<MapPoint> points;
  for (const auto &[low, high] : by_tile)
    for (int j = 0; j < 3 && high[0] >= 0; ++j)
      for (int i = 0; i < 3; ++i)
        points.push_back({low[0] + (high[0] + 1.0 - low[0]) * i / 2,
                          low[1] + (high[1] + 1.0 - low[1]) * j / 2});
  if (points.empty())
    raster.file.refuse(
        "has no data in any pixel. Check its no-data value in a GIS.");
  return points;
}

/// A corner of a cell and the lengths of its sides, in metres on the plane.
struct Lattice {
  MapPoint corner;
  MapPoint step;
};

/// The corner of a pixel, and the far ends of its two sides from there.
std::array<MapPoint, 3> pixel_corners(const RasterSource &raster,
                                      const MapPoint &pixel) {
  const auto [column, row] = pixel;
  return {raster.ground(column, row), raster.ground(column + 1, row),
          raster.ground(column, row + 1)};
}

Lattice lattice_like(const MapPoint &pixel, const RasterSource &raster,
                     const Reprojection &to_plane) {
  auto corners = pixel_corners(raster, pixel);
  to_plane.apply(corners);
  const auto &[a, b, c] = corners;
  return {a,
          {std::hypot(b[0] - a[0], b[1] - a[1]),
           std::hypot(c[0] - a[0], c[1] - a[1])}};
}

/// Squares with the median area of these pixels, for pixels that are sheared or
/// that turn from place to place.
Lattice square_lattice(const std::vector<MapPoint> &pixels,
                       const RasterSource &raster,
                       const Reprojection &to_plane) {
  std::vector<MapPoint> corners;
  for (const MapPoint &pixel : pixels)
    std::ranges::copy(pixel_corners(raster, pixel),
                      std::back_inserter(corners));
  to_plane.apply(corners);
  std::vector<double> areas;
  for (std::size_t k = 0; k < corners.size(); k += 3) {
    const MapPoint &a = corners[k];
    const MapPoint &b = corners[k + 1];
    const MapPoint &c = corners[k + 2];
    if (const double area = std::abs((b[0] - a[0]) * (c[1] - a[1]) -
                                     (b[1] - a[1]) * (c[0] - a[0]));
        area > 0)
      areas.push_back(area);
  }
  std::ranges::sort(areas);
  const double side = areas.empty() ? NAN : std::sqrt(areas[areas.size() / 2]);
  return {{0, 0}, {side, side}};
}

MapGrid grid_over(const std::array<MapPoint, 2> &bounds, const Lattice &lattice,
                  double scale, const maps::MapFile &file) {
  constexpr double most_across = 4e8;
  MapGrid grid;
  for (int axis = 0; axis < 2; ++axis) {
    const double corner = lattice.corner[axis];
    const double step = lattice.step[axis];
    const double first = std::floor((bounds[0][axis] - corner) / step);
    const double end = std::ceil((bounds[1][axis] - corner) / step);
    if (!(end > first && end - first < most_across))
      file.refuse("cannot be laid on a plane. Project it in a GIS.");
    grid.origin[axis] = (corner + first * step) * scale;
    grid.spacing[axis] = step * scale;
    grid.cells[axis] = std::llround(end - first);
  }
  return grid;
}

/// Covers the whole file, in cells like its middle pixel.
MapGrid grid_over_frame(const RasterSource &raster, const MapPlane &plane) {
  const Reprojection to_plane(raster.crs.wkt, plane.crs);
  std::vector<MapPoint> frame = raster.spread();
  to_plane.apply(frame);
  const MapPoint middle{std::floor(raster.columns / 2.0),
                        std::floor(raster.rows / 2.0)};
  return grid_over(maps::bounds_of(frame),
                   lattice_like(middle, raster, to_plane), plane.scale,
                   raster.file);
}

/// `pixels` and `data` are the same points, the second on the ground.
MapGrid grid_over_data(const RasterSource &raster, const MapPlane &plane,
                       const std::vector<MapPoint> &pixels,
                       std::vector<MapPoint> data) {
  const Reprojection to_plane(raster.crs.wkt, plane.crs);
  const auto [first, last] = maps::bounds_of(data);
  to_plane.apply(data);
  auto bounds = maps::bounds_of(data);
  // Over a quarter turn of longitude, the pixels no longer line up with x and
  // y.
  const bool lines_up = raster.crs.is_geographic && last[0] - first[0] <= 90;
  const auto [low, high] = maps::bounds_of(pixels);
  const Lattice lattice =
      lines_up ? lattice_like({std::floor((low[0] + high[0]) / 2),
                               std::floor((low[1] + high[1]) / 2)},
                              raster, to_plane)
               : square_lattice(pixels, raster, to_plane);
  for (int axis = 0; axis < 2; ++axis) {
    // An edge bulges between the points, by less than this.
    const double margin = 0.01 * (bounds[1][axis] - bounds[0][axis]);
    bounds[0][axis] -= margin;
    bounds[1][axis] += margin;
  }
  return grid_over(bounds, lattice, plane.scale, raster.file);
}

} // namespace

RasterGround read_raster_ground(const std::filesystem::path &path,
                                const std::string &unit, PlaneRule rule,
                                const Location &where, Warnings &warnings,
                                Progress &progress) {
  report_loading(progress, "Opening the raster");
  maps::MapFile file("raster", path, where, warnings);
  const RasterSource raster(file);
  const std::vector<MapPoint> frame = raster.spread();
  // If the whole file is true to scale, it does not matter where its data are.
  std::vector<MapPoint> pixels;
  if (!raster.crs.wkt.empty() && !maps::is_true_to_scale(raster.crs, frame))
    pixels = locate_data(raster, progress);
  std::vector<MapPoint> data = pixels;
  for (MapPoint &point : data)
    point = raster.ground(point[0], point[1]);
  const auto [plane, holds_frame] = maps::choose_plane(
      raster.crs,
      {.data = data.empty() ? frame : data, .frame = frame, .is_raster = true},
      unit, rule, file);

  const std::array<double, 6> &t = raster.forward;
  if (plane.crs == raster.crs.wkt && t[2] == 0 && t[4] == 0) {
    const MapPoint corner = maps::bounds_of(frame)[0];
    return {plane,
            {{corner[0] * plane.scale, corner[1] * plane.scale},
             {std::abs(t[1]) * plane.scale, std::abs(t[5]) * plane.scale},
             {raster.columns, raster.rows}}};
  }
  const bool circles_pole =
      raster.crs.is_geographic && std::abs(t[1]) * raster.columns > 180;
  if (plane.crs == raster.crs.wkt || data.empty() ||
      rule == PlaneRule::true_areas || (holds_frame && !circles_pole))
    return {plane, grid_over_frame(raster, plane), true};
  return {plane, grid_over_data(raster, plane, pixels, std::move(data)), true,
          !raster.crs.is_geographic};
}

} // namespace warren
