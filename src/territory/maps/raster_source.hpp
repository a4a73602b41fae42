#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "territory/maps/map_file.hpp"
#include "territory/maps/projection.hpp"

namespace warren::maps {

/// Applies one of GDAL's geotransforms.
inline MapPoint affine(const std::array<double, 6> &t, const MapPoint &p) {
  return {t[0] + t[1] * p[0] + t[2] * p[1], t[3] + t[4] * p[0] + t[5] * p[1]};
}

/// An open raster: its pixels, and where they lie in its own coordinates.
struct RasterSource {
  /// Throws InputError, as read() does.
  explicit RasterSource(MapFile &file);

  [[nodiscard]] MapPoint ground(double column, double row) const;
  /// Points all over it, out to its edges.
  [[nodiscard]] std::vector<MapPoint> spread() const;

  struct Window {
    int column = 0;
    int row = 0;
    int columns = 0;
    int rows = 0;
  };

  /// A band's values, row by row, after its scale and offset. A pixel is NaN if
  /// any of the no-data value, the mask and the alpha bands says so.
  [[nodiscard]] std::vector<double> read(int number,
                                         const Window &window) const;

  /// How many rows of this length to read at a time.
  [[nodiscard]] int rows_in_strip(std::int64_t length) const;

  const MapFile &file;
  Dataset dataset;
  Crs crs;
  int columns;
  int rows;
  std::array<double, 6> forward{};
  std::array<double, 6> inverse{};
};

} // namespace warren::maps
