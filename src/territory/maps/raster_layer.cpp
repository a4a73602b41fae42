#include "territory/maps/raster_layer.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "territory/maps/loading_progress.hpp"
#include "territory/maps/pixel_locator.hpp"

namespace warren {
namespace {

using maps::between;

constexpr double most_pixels = 4e8;

std::string describe_extent(std::span<const MapPoint> points) {
  const auto [low, high] = maps::bounds_of(points);
  return fmt::format("[{:.8g}, {:.8g}] by [{:.8g}, {:.8g}]", low[0], high[0],
                     low[1], high[1]);
}

std::vector<double> read_window(const maps::RasterSource &raster, int band,
                                const maps::RasterSource::Window &window,
                                Progress &progress) {
  const double n_pixels = 1.0 * window.columns * window.rows;
  if (n_pixels > most_pixels)
    raster.file.refuse(
        fmt::format("has {} by {} pixels in the domain, and the most is "
                    "{:g} in all. Crop or resample it in a GIS.",
                    window.columns, window.rows, most_pixels));
  // A value, a mask, and GDAL's own copy of each pixel.
  raster.file.require_memory(
      13 * n_pixels,
      fmt::format("has {} by {} pixels in the domain, which ", window.columns,
                  window.rows),
      "Crop or resample it in a GIS.");
  std::vector<double> values(static_cast<std::size_t>(n_pixels));
  const int before_seam =
      std::min(window.columns, raster.columns - window.column);
  const int strip = raster.rows_in_strip(window.columns);
  for (int top = 0; top < window.rows; top += strip) {
    report_loading(progress, "Reading the raster", 1.0 * top / window.rows);
    const int rows = std::min(strip, window.rows - top);
    const auto copy = [&](int from, int columns, int to) {
      if (columns == 0)
        return;
      const std::vector<double> part =
          raster.read(band, {from, window.row + top, columns, rows});
      for (std::int64_t row = 0; row < rows; ++row)
        std::copy_n(&part[row * columns], columns,
                    &values[(top + row) * window.columns + to]);
    };
    copy(window.column, before_seam, 0);
    copy(0, window.columns - before_seam, before_seam);
  }
  return values;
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

/// Calls visit(place, area) for the middles of n_along by n_across parts of a
/// piece. The places are interpolated between the corners of `image`.
template <class Visit>
void for_each_sample(const Quadrilateral &piece, const Quadrilateral &image,
                     int n_along, int n_across, const Visit &visit) {
  const auto &[a, b, c, d] = piece;
  for (int j = 0; j < n_across; ++j) {
    const double v = (j + 0.5) / n_across;
    const MapPoint start = between(image[0], image[3], v);
    const MapPoint end = between(image[1], image[2], v);
    const MapPoint along = between(from_to(a, b), from_to(d, c), v);
    for (int i = 0; i < n_along; ++i) {
      const double u = (i + 0.5) / n_along;
      const MapPoint across = between(from_to(a, d), from_to(b, c), u);
      visit(between(start, end, u),
            a == c ? 1
                   : std::abs(along[0] * across[1] - along[1] * across[0]) /
                         (n_along * n_across));
    }
  }
}

} // namespace

RasterLayer::RasterLayer(const std::filesystem::path &path, int band,
                         const MapPlane *plane,
                         const std::array<MapPoint, 2> &bounds,
                         const Location &where, Warnings &warnings,
                         Progress &progress) {
  report_loading(progress, "Opening the raster");
  maps::MapFile file("raster", path, where, warnings);
  const maps::RasterSource raster(file);
  locator_ = std::make_shared<maps::PixelLocator>(raster, plane, bounds);
  const maps::RasterSource::Window window = locator_->window();
  if (window.columns <= 0 || window.rows <= 0)
    file.refuse(fmt::format(
        "misses the domain. In its own coordinates it spans {}, and the domain "
        "{}. Check that both show the same place, and their coordinate "
        "systems.",
        describe_extent(raster.spread()), describe_extent(locator_->extent())));
  file_columns_ = raster.columns;
  first_ = {window.column, window.row};
  size_ = {window.columns, window.rows};
  values_ = read_window(raster, band, window, progress);
}

bool RasterLayer::rows_close() const {
  return locator_->is_global() && size_.column == file_columns_;
}

std::optional<std::size_t> RasterLayer::index_of(const Pixel &pixel) const {
  if (pixel.column < 0 || pixel.column >= file_columns_)
    return std::nullopt;
  const std::int64_t column =
      pixel.column - first_.column +
      (pixel.column < first_.column ? file_columns_ : 0);
  const std::int64_t row = pixel.row - first_.row;
  if (column >= size_.column || row < 0 || row >= size_.row)
    return std::nullopt;
  return row * size_.column + column;
}

void RasterLayer::add_sample(const MapPoint &place, double area,
                             Accumulator &sum) const {
  const auto pixel_at = [](const MapPoint &at) {
    return std::abs(at[0]) + std::abs(at[1]) < 1e15
               ? Pixel{static_cast<std::int64_t>(std::floor(at[0])),
                       static_cast<std::int64_t>(std::floor(at[1]))}
               : Pixel{-1, -1};
  };
  Pixel pixel = pixel_at(place);
  auto index = index_of(pixel);
  if (!index) {
    pixel = pixel_at(locator_->closed_up(place));
    index = index_of(pixel);
  }
  if (!index || std::isnan(values_[*index])) {
    sum.missing += area;
    sum.gap = pixel;
    return;
  }
  // A running mean is exact where all the pixels have one value.
  sum.covered += area;
  sum.mean += (values_[*index] - sum.mean) * (area / sum.covered);
}

void RasterLayer::add_point_by_point(const Quadrilateral &piece,
                                     Accumulator &sum) const {
  // Pixels narrow without end towards a pole.
  constexpr int most_a_side = 64;
  constexpr int fewest_a_side = 4;
  // A side's length in pixels is judged from a short step at either end. One of
  // the two may jump the seam, so the shorter counts.
  constexpr double step = 1e-3;
  const auto samples_along = [&](const MapPoint &from, const MapPoint &to) {
    std::array ends{from, between(from, to, step), to, between(to, from, step)};
    locator_->project(ends);
    const auto whole = [&](int k) {
      return from_to(ends[k], between(ends[k], ends[k + 1], 1 / step));
    };
    const int n = std::min(n_samples(whole(0), {}), n_samples(whole(2), {}));
    return from == to ? 1 : std::clamp(n, fewest_a_side, most_a_side);
  };
  std::vector<MapPoint> places;
  std::vector<double> areas;
  for_each_sample(piece, piece, samples_along(piece[0], piece[1]),
                  samples_along(piece[0], piece[3]),
                  [&](const MapPoint &place, double area) {
                    places.push_back(place);
                    areas.push_back(area);
                  });
  locator_->project(places);
  for (std::size_t k = 0; k < places.size(); ++k)
    add_sample(places[k], areas[k], sum);
}

void RasterLayer::add(const Quadrilateral &piece, Accumulator &sum) const {
  if (!locator_->is_smooth_round(piece)) {
    add_point_by_point(piece, sum);
    return;
  }
  Quadrilateral image = piece;
  for (MapPoint &corner : image)
    corner = locator_->interpolate(corner);
  for_each_sample(
      piece, image,
      n_samples(from_to(image[0], image[1]), from_to(image[3], image[2])),
      n_samples(from_to(image[0], image[3]), from_to(image[1], image[2])),
      [&](const MapPoint &place, double area) {
        add_sample(place, area, sum);
      });
}

} // namespace warren
