#include "io/output/geotiff_series.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "io/output/files.hpp"
#include "territory/maps/geotiff.hpp"

namespace warren {
namespace {

constexpr const char *geotiff_folder = "geotiff";

std::string geotiff_name(std::size_t frame) {
  return fmt::format("solution_{:06}.tif", frame);
}

bool is_geotiff_from(std::size_t first_frame, const std::string &name) {
  const std::size_t digits = std::min(name.find('_') + 1, name.size());
  const std::size_t frame = std::strtoul(name.c_str() + digits, nullptr, 10);
  const std::string ours = geotiff_name(frame);
  return frame >= first_frame &&
         (name == ours || name == partial_path(ours).string());
}

} // namespace

GeoTiffSeries::GeoTiffSeries(const std::filesystem::path &folder,
                             const Domain &domain, std::size_t first_frame)
    : folder_(folder / geotiff_folder), domain_(domain),
      n_frames_(first_frame) {
  if (const Raster *raster = domain.raster()) {
    const Box &box = raster->box;
    grid_ = {{box.origin[0], box.origin[1]},
             {box.spacing(0), box.spacing(1)},
             {box.cells[0], box.cells[1]}};
  } else {
    cover(*domain.mesh());
  }
  make_folder(folder_);
}

void GeoTiffSeries::cover(const Mesh &mesh) {
  // Islands far apart must not make a vast, empty picture.
  constexpr double most_pixels_across = 4000;
  double pixel = 0.5 * std::sqrt(domain_.measure() /
                                 static_cast<double>(domain_.n_cells()));
  MapPoint size{};
  for (int axis = 0; axis < 2; ++axis) {
    const auto [low, high] = std::ranges::minmax(
        mesh.vertices, {}, [axis](const Point &point) { return point[axis]; });
    grid_.origin[axis] = low[axis];
    size[axis] = high[axis] - low[axis];
    pixel = std::max(pixel, size[axis] / most_pixels_across);
  }
  grid_.spacing = {pixel, pixel};
  for (int axis = 0; axis < 2; ++axis)
    grid_.cells[axis] = static_cast<std::int64_t>(size[axis] / pixel) + 1;
  for (std::size_t e = 0; e < mesh.elements.size(); ++e)
    blend_triangle(mesh, mesh.elements.corners(e));
}

void GeoTiffSeries::blend_triangle(const Mesh &mesh,
                                   std::span<const std::int32_t> corners) {
  // In these coordinates, the centres of pixels are whole numbers.
  std::array<std::array<double, 3>, 2> at{};
  std::array<std::int64_t, 2> first{};
  std::array<std::int64_t, 2> last{};
  for (int axis = 0; axis < 2; ++axis) {
    for (int k = 0; k < 3; ++k)
      at[axis][k] = (mesh.vertices[corners[k]][axis] - grid_.origin[axis]) /
                        grid_.spacing[axis] -
                    0.5;
    first[axis] = std::llround(std::ceil(std::ranges::min(at[axis])));
    last[axis] = std::llround(std::floor(std::ranges::max(at[axis])));
  }
  const auto &x = at[0];
  const auto &y = at[1];
  const double twice_area =
      (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
  for (std::int64_t j = first[1]; j <= last[1]; ++j)
    for (std::int64_t i = first[0]; i <= last[0]; ++i) {
      const double dx = static_cast<double>(i) - x[0];
      const double dy = static_cast<double>(j) - y[0];
      const double b = (dx * (y[2] - y[0]) - dy * (x[2] - x[0])) / twice_area;
      const double c = (dy * (x[1] - x[0]) - dx * (y[1] - y[0])) / twice_area;
      if (std::min({b, c, 1 - b - c}) >= -1e-12)
        blends_.push_back({i + grid_.cells[0] * j,
                           {corners[0], corners[1], corners[2]},
                           {b, c}});
    }
}

std::vector<double>
GeoTiffSeries::pixels_of(std::span<const double> values) const {
  std::vector<double> pixels(grid_.cells[0] * grid_.cells[1], NAN);
  if (const Raster *raster = domain_.raster())
    for (std::size_t cell = 0; cell < values.size(); ++cell)
      pixels[raster->square_of[cell]] = values[cell];
  for (const auto &[pixel, vertices, weights] : blends_) {
    const double base = values[vertices[0]];
    pixels[pixel] = base + weights[0] * (values[vertices[1]] - base) +
                    weights[1] * (values[vertices[2]] - base);
  }
  return pixels;
}

FrameFile GeoTiffSeries::write(double time,
                               const std::vector<NamedValues> &species) {
  std::vector<GeoTiffBand> bands;
  bands.reserve(species.size());
  for (const auto &[name, values] : species)
    bands.push_back({name, pixels_of(values)});
  const std::string name = geotiff_name(n_frames_);
  const std::string bytes =
      encode_geotiff(*domain_.plane(), grid_, time, bands);
  write_atomically(folder_ / name, bytes);
  return {n_frames_++, fmt::format("{}/{}", geotiff_folder, name),
          stamp_of(std::array{std::string_view(bytes)})};
}

void GeoTiffSeries::remove_from(const std::filesystem::path &folder,
                                std::size_t first_frame) {
  remove_files(folder / geotiff_folder, [&](const std::string &name) {
    return is_geotiff_from(first_frame, name);
  });
}

} // namespace warren
