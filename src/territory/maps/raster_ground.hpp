#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "base/progress.hpp"
#include "territory/maps/map_plane.hpp"
#include "territory/maps/plane_rule.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Rectangles along x and y, from the south-west corner.
struct MapGrid {
  MapPoint origin{};
  MapPoint spacing{};
  std::array<std::int64_t, 2> cells{};
};

/// A grid on a plane that covers a raster's data, with cells as large as its
/// pixels.
struct RasterGround {
  MapPlane plane;
  MapGrid grid;
  bool resampled = false; ///< If not, the cells are the pixels themselves.
  bool is_sheared =
      false; ///< The pixels were projected, and are not square on the ground.
};

/// Throws InputError, or Cancelled if it is cancelled.
RasterGround read_raster_ground(const std::filesystem::path &path,
                                const std::string &unit, PlaneRule rule,
                                const Location &where, Warnings &warnings,
                                Progress &progress);

} // namespace warren
