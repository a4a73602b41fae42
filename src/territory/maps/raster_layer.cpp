#include "territory/maps/raster_layer.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/memory.hpp"
#include "territory/maps/projection.hpp"

namespace warren {
namespace {

/// Projections are smooth, so a point's pixel is interpolated in a net with
/// this many meshes a side. Over 1,000 km that errs by about a metre.
constexpr int net_meshes = 128;
constexpr double most_pixels = 4e8;

/// An open raster, and where its pixels lie in its own coordinates.
struct OpenRaster {
  explicit OpenRaster(const maps::MapFile &file)
      : dataset(file.open_raster()), crs(GDALGetSpatialRef(dataset.get())),
        columns(GDALGetRasterXSize(dataset.get())),
        rows(GDALGetRasterYSize(dataset.get())) {
    if (GDALGetGeoTransform(dataset.get(), forward.data()) != CE_None ||
        GDALInvGeoTransform(forward.data(), inverse.data()) == 0)
      file.refuse(
          "does not say where its pixels lie. Georeference it in a GIS.");
  }

  static MapPoint affine(const std::array<double, 6> &t, const MapPoint &p) {
    return {t[0] + t[1] * p[0] + t[2] * p[1], t[3] + t[4] * p[0] + t[5] * p[1]};
  }
  [[nodiscard]] MapPoint ground(double column, double row) const {
    return affine(forward, {column, row});
  }
  /// Points all over it, out to its edges.
  [[nodiscard]] std::vector<MapPoint> spread() const {
    constexpr double parts = 20;
    std::vector<MapPoint> points;
    for (int j = 0; j <= parts; ++j)
      for (int i = 0; i <= parts; ++i)
        points.push_back(ground(columns * (i / parts), rows * (j / parts)));
    return points;
  }

  maps::Dataset dataset;
  maps::Crs crs;
  int columns;
  int rows;
  std::array<double, 6> forward{};
  std::array<double, 6> inverse{};
};

/// Cells with the size of the middle pixel, and a corner at one of its own.
MapGrid resampled_grid(const OpenRaster &raster, const MapPlane &plane,
                       const maps::MapFile &file) {
  const int column = raster.columns / 2;
  const int row = raster.rows / 2;
  std::vector<MapPoint> points = raster.spread();
  points.insert(points.begin(),
                {raster.ground(column, row), raster.ground(column + 1, row),
                 raster.ground(column, row + 1)});
  Reprojection(raster.crs.wkt, plane.crs).apply(points);
  const auto [low, high] = maps::bounds_of(points);
  MapGrid grid;
  for (int axis = 0; axis < 2; ++axis) {
    const MapPoint &middle = points[0];
    const double step = std::hypot(points[axis + 1][0] - middle[0],
                                   points[axis + 1][1] - middle[1]);
    const double first = std::floor((low[axis] - middle[axis]) / step);
    const double end = std::ceil((high[axis] - middle[axis]) / step);
    if (!(end - first < most_pixels))
      file.refuse("cannot be laid on a plane. Project it in a GIS.");
    grid.origin[axis] = (middle[axis] + first * step) * plane.scale;
    grid.spacing[axis] = step * plane.scale;
    grid.cells[axis] = std::llround(end - first);
  }
  return grid;
}

/// From a territory's coordinates to the raster's own.
void move_to_raster(std::vector<MapPoint> &points, const OpenRaster &raster,
                    const MapPlane *plane, const maps::MapFile &file) {
  if (plane == nullptr) {
    if (raster.crs.is_geographic)
      file.warn(
          "is in degrees, and the domain has no coordinate system, so its "
          "x and y are taken as degrees, which are no true lengths. An "
          "outline or a raster in [domain] would be projected.");
    return;
  }
  const bool has_crs = !raster.crs.wkt.empty();
  if (!has_crs && plane->is_on_earth())
    file.warn("has no coordinate system, so it is taken to have that of the "
              "domain's file. If not, put its .prj file beside it.");
  if (has_crs && !plane->is_on_earth())
    file.warn("has a coordinate system and the domain has none, so the two are "
              "taken to have the same coordinates.");
  for (MapPoint &point : points)
    point = {point[0] / plane->scale, point[1] / plane->scale};
  Reprojection(plane->crs, has_crs ? raster.crs.wkt : plane->file_crs)
      .apply(points);
  if (!raster.crs.is_geographic || !plane->is_on_earth())
    return;
  const double middle = maps::longitude_near(
      maps::mean_longitude(points),
      raster.ground(raster.columns / 2.0, raster.rows / 2.0)[0]);
  for (MapPoint &point : points)
    point[0] = maps::longitude_near(point[0], middle);
}

std::string describe_extent(std::span<const MapPoint> points) {
  const auto [low, high] = maps::bounds_of(points);
  return fmt::format("[{:.8g}, {:.8g}] by [{:.8g}, {:.8g}]", low[0], high[0],
                     low[1], high[1]);
}

std::vector<double> read_window(const OpenRaster &raster, int number,
                                const RasterLayer::Pixel &first,
                                const RasterLayer::Pixel &size,
                                const maps::MapFile &file) {
  if (const int n = GDALGetRasterCount(raster.dataset.get()); number > n)
    file.refuse(fmt::format("has {} band{}, and so no band {}. Count from 1.",
                            n, n == 1 ? "" : "s", number));
  if (static_cast<double>(size.column * size.row) > most_pixels)
    file.refuse(
        fmt::format("has {} by {} pixels in the domain, and the most is "
                    "{:g} in all. Crop or resample it in a GIS.",
                    size.column, size.row, most_pixels));
  // A value, a mask, and GDAL's own copy of each pixel.
  if (const auto shortage =
          memory_shortage(13 * static_cast<double>(size.column * size.row)))
    file.refuse(fmt::format("has {} by {} pixels in the domain, which {}. Crop "
                            "or resample it in a GIS.",
                            size.column, size.row, *shortage));
  const auto read = [&](GDALRasterBandH band, void *data, GDALDataType type) {
    const auto columns = static_cast<int>(size.column);
    const auto rows = static_cast<int>(size.row);
    if (GDALRasterIO(band, GF_Read, static_cast<int>(first.column),
                     static_cast<int>(first.row), columns, rows, data, columns,
                     rows, type, 0, 0) != CE_None)
      file.refuse_as_damaged();
  };
  GDALRasterBandH band = GDALGetRasterBand(raster.dataset.get(), number);
  std::vector<double> values(size.column * size.row);
  std::vector<std::uint8_t> has_data(values.size());
  read(band, values.data(), GDT_Float64);
  read(GDALGetMaskBand(band), has_data.data(), GDT_Byte);
  const double scale = GDALGetRasterScale(band, nullptr);
  const double offset = GDALGetRasterOffset(band, nullptr);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = has_data[k] != 0 ? values[k] * scale + offset : NAN;
  return values;
}

MapPoint between(const MapPoint &a, const MapPoint &b, double share) {
  return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])};
}

MapPoint from_to(const MapPoint &a, const MapPoint &b) {
  return {b[0] - a[0], b[1] - a[1]};
}

/// Two for each pixel along the longer of two edges. The small allowance keeps
/// round-off from adding one where cells and pixels line up.
int n_samples(const MapPoint &edge, const MapPoint &opposite) {
  constexpr double most = 4096;
  const auto squared = [](const MapPoint &v) {
    return v[0] * v[0] + v[1] * v[1];
  };
  const double n =
      2 * std::sqrt(std::max(squared(edge), squared(opposite))) - 1e-4;
  return n > 1 ? static_cast<int>(std::ceil(std::min(n, most))) : 1;
}

} // namespace

RasterGround read_raster_ground(const std::filesystem::path &path,
                                const std::string &unit, const Location &where,
                                Warnings &warnings) {
  const maps::MapFile file("raster", path, where, warnings);
  const OpenRaster raster(file);
  RasterGround ground{
      maps::choose_plane(raster.crs, raster.spread(), unit, file)};
  const std::array<double, 6> &t = raster.forward;
  ground.resampled =
      ground.plane.crs != raster.crs.wkt || t[2] != 0 || t[4] != 0;
  if (ground.resampled) {
    ground.grid = resampled_grid(raster, ground.plane, file);
    return ground;
  }
  const MapPoint corner = maps::bounds_of(raster.spread())[0];
  const double scale = ground.plane.scale;
  ground.grid = {{corner[0] * scale, corner[1] * scale},
                 {std::abs(t[1]) * scale, std::abs(t[5]) * scale},
                 {raster.columns, raster.rows}};
  return ground;
}

RasterLayer::RasterLayer(const std::filesystem::path &path, int band,
                         const MapPlane *plane,
                         const std::array<MapPoint, 2> &bounds,
                         const Location &where, Warnings &warnings)
    : bounds_(bounds) {
  const maps::MapFile file("raster", path, where, warnings);
  const OpenRaster raster(file);
  for (int j = 0; j <= net_meshes; ++j)
    for (int i = 0; i <= net_meshes; ++i)
      nodes_.push_back(
          {between(bounds[0], bounds[1], 1.0 * i / net_meshes)[0],
           between(bounds[0], bounds[1], 1.0 * j / net_meshes)[1]});
  move_to_raster(nodes_, raster, plane, file);
  const std::string territory = describe_extent(nodes_);
  for (MapPoint &node : nodes_)
    node = OpenRaster::affine(raster.inverse, node);

  const auto [low, high] = maps::bounds_of(nodes_);
  const auto within = [](double place, double end) {
    return static_cast<std::int64_t>(std::clamp(std::floor(place), 0.0, end));
  };
  first_ = {within(low[0], raster.columns), within(low[1], raster.rows)};
  size_ = {within(high[0] + 1, raster.columns) - first_.column,
           within(high[1] + 1, raster.rows) - first_.row};
  if (size_.column <= 0 || size_.row <= 0)
    file.refuse(fmt::format(
        "misses the domain. In its own coordinates it spans {}, and the domain "
        "{}. Check that both show the same place, and their coordinate "
        "systems.",
        describe_extent(raster.spread()), territory));
  values_ = read_window(raster, band, first_, size_, file);
}

std::optional<std::size_t> RasterLayer::index_of(const Pixel &pixel) const {
  const std::int64_t column = pixel.column - first_.column;
  const std::int64_t row = pixel.row - first_.row;
  if (column < 0 || column >= size_.column || row < 0 || row >= size_.row)
    return std::nullopt;
  return row * size_.column + column;
}

MapPoint RasterLayer::in_pixels(const MapPoint &point) const {
  std::array<int, 2> mesh{};
  MapPoint share{};
  for (int axis = 0; axis < 2; ++axis) {
    const double width = bounds_[1][axis] - bounds_[0][axis];
    const double place =
        width > 0 ? net_meshes * (point[axis] - bounds_[0][axis]) / width : 0;
    mesh[axis] = std::clamp(static_cast<int>(place), 0, net_meshes - 1);
    share[axis] = place - mesh[axis];
  }
  const MapPoint *low = &nodes_[mesh[1] * (net_meshes + 1) + mesh[0]];
  const MapPoint *high = low + net_meshes + 1;
  return between(between(low[0], low[1], share[0]),
                 between(high[0], high[1], share[0]), share[1]);
}

void RasterLayer::add(const Quadrilateral &piece, Tally &tally) const {
  const auto &[a, b, c, d] = piece;
  const Quadrilateral image{in_pixels(a), in_pixels(b), in_pixels(c),
                            in_pixels(d)};
  const int n_along =
      n_samples(from_to(image[0], image[1]), from_to(image[3], image[2]));
  const int n_across =
      n_samples(from_to(image[0], image[3]), from_to(image[1], image[2]));
  const auto whole = [](double place) {
    return std::abs(place) < 1e15 ? static_cast<std::int64_t>(std::floor(place))
                                  : -1;
  };
  for (int j = 0; j < n_across; ++j) {
    const double v = (j + 0.5) / n_across;
    const MapPoint start = between(image[0], image[3], v);
    const MapPoint end = between(image[1], image[2], v);
    const MapPoint along = between(from_to(a, b), from_to(d, c), v);
    for (int i = 0; i < n_along; ++i) {
      const double u = (i + 0.5) / n_along;
      const MapPoint across = between(from_to(a, d), from_to(b, c), u);
      const double area =
          a == c ? 1
                 : std::abs(along[0] * across[1] - along[1] * across[0]) /
                       (n_along * n_across);
      const MapPoint place = between(start, end, u);
      const Pixel pixel{whole(place[0]), whole(place[1])};
      const auto index = index_of(pixel);
      if (!index || std::isnan(values_[*index])) {
        tally.missing += area;
        tally.gap = pixel;
        continue;
      }
      // A running mean is exact where all the pixels have one value.
      tally.covered += area;
      tally.mean += (values_[*index] - tally.mean) * (area / tally.covered);
    }
  }
}

} // namespace warren
