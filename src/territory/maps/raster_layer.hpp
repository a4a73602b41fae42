#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "territory/maps/map_plane.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Its corners, in order round it.
using Quadrilateral = std::array<MapPoint, 4>;

/// Rectangles along x and y, from the south-west corner.
struct MapGrid {
  MapPoint origin{};
  MapPoint spacing{};
  std::array<std::int64_t, 2> cells{};
};

/// A grid on a plane that covers a raster, with cells as large as its pixels.
struct RasterGround {
  MapPlane plane;
  MapGrid grid;
  bool resampled = false; ///< If not, the cells are the pixels themselves.
};

/// Of a GeoTIFF or an ESRI ASCII grid. Throws InputError.
RasterGround read_raster_ground(const std::filesystem::path &path,
                                const std::string &unit, const Location &where,
                                Warnings &warnings);

/// The part of one band of a raster that lies under a territory.
class RasterLayer {
public:
  /// Counted from 0 at the file's first pixel. It may lie outside the raster.
  struct Pixel {
    std::int64_t column = 0;
    std::int64_t row = 0;
  };

  /// What lies under some pieces of ground.
  struct Tally {
    double mean = 0;    ///< Of the data.
    double covered = 0; ///< The area with data.
    double missing = 0; ///< The area without.
    Pixel gap;          ///< One of the pixels without.
  };

  /// Reads what lies between two corners of the territory. Without a plane, the
  /// territory has the raster's own coordinates. Throws InputError, also if the
  /// raster misses the territory.
  RasterLayer(const std::filesystem::path &path, int band,
              const MapPlane *plane, const std::array<MapPoint, 2> &bounds,
              const Location &where, Warnings &warnings);

  /// The pixels that were read, row by row, with NaN for no data.
  [[nodiscard]] std::span<double> values() { return values_; }
  [[nodiscard]] std::int64_t row_length() const { return size_.column; }
  /// The place of a pixel among values(), if it is in the raster.
  [[nodiscard]] std::optional<std::size_t> index_of(const Pixel &pixel) const;

  /// Samples a piece at points at most half a pixel apart. A piece with no
  /// extent counts as one point of area 1.
  void add(const Quadrilateral &piece, Tally &tally) const;

private:
  [[nodiscard]] MapPoint in_pixels(const MapPoint &point) const;

  std::array<MapPoint, 2> bounds_;
  std::vector<MapPoint> nodes_; ///< A net over the bounds, in pixels.
  Pixel first_;
  Pixel size_;
  std::vector<double> values_;
};

} // namespace warren
