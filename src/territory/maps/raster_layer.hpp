#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "territory/maps/map_plane.hpp"
#include "warren/support/error.hpp"

namespace warren {
namespace maps {
class PixelLocator;
} // namespace maps

/// Its corners, in order round it.
using Quadrilateral = std::array<MapPoint, 4>;

/// The part of one band of a raster that lies under a territory.
class RasterLayer {
public:
  /// Counted from 0 at the file's first pixel. It may lie outside the raster.
  struct Pixel {
    std::int64_t column = 0;
    std::int64_t row = 0;
  };

  /// What lies under some pieces of ground.
  struct Accumulator {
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
              const Location &where, Warnings &warnings, Progress &progress);

  /// The pixels that were read, row by row, with NaN for no data.
  [[nodiscard]] std::span<double> values() { return values_; }
  [[nodiscard]] std::int64_t row_length() const { return size_.column; }
  /// Whether the end of each row lies next to its start, round the Earth.
  [[nodiscard]] bool rows_close() const;
  /// The place of a pixel among values(), if it is in the raster.
  [[nodiscard]] std::optional<std::size_t> index_of(const Pixel &pixel) const;

  /// Samples a piece at points at most half a pixel apart. A piece with no
  /// extent counts as one point of area 1.
  void add(const Quadrilateral &piece, Accumulator &sum) const;

private:
  void add_sample(const MapPoint &place, double area, Accumulator &sum) const;
  /// For a piece on the raster's seam or near a pole.
  void add_point_by_point(const Quadrilateral &piece, Accumulator &sum) const;

  std::shared_ptr<const maps::PixelLocator> locator_;
  std::int64_t file_columns_ = 0;
  Pixel first_;
  Pixel size_;
  std::vector<double> values_;
};

} // namespace warren
