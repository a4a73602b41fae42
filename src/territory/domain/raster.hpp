#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "territory/domain/box.hpp"

namespace warren {

/// A box in 2D with holes. Only its squares that are no holes are cells, and
/// they are numbered in the box's order: x fastest, from the south-west.
struct Raster {
  static constexpr std::int32_t none = -1;

  Box box;
  std::vector<std::int32_t> cell_in;   ///< By square; `none` in a hole.
  std::vector<std::int32_t> square_of; ///< By cell.
  /// By cell: the share of it in which the file has data.
  std::vector<float> coverage;
  /// By side of the box: how many layers of squares reach past the file's own
  /// edge. Negative if that edge does not run along the side.
  std::array<int, 4> overhang{};

  [[nodiscard]] std::int64_t n_cells() const { return std::ssize(square_of); }

  /// Sides are numbered as in box_side_names. `none` beyond a wall.
  [[nodiscard]] std::int32_t neighbour(std::int64_t cell, int side) const;

  /// Whether that side of a cell is a wall against no data, or, if not
  /// `at_hole`, a wall on the file's edge.
  [[nodiscard]] bool has_wall(std::int64_t cell, int side, bool at_hole) const;

  /// The middle of a side of a cell.
  [[nodiscard]] Point middle_of(std::int64_t cell, int side) const;

  /// By cell: a number from 0 that it shares with all that it can reach.
  [[nodiscard]] std::vector<int> parts() const;
};

/// The name of the boundary that a raster's cells share with no data.
inline constexpr const char *no_data_boundary = "nodata";

} // namespace warren
