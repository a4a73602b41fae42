#pragma once

#include <array>
#include <cstdint>

namespace warren {

/// Coordinates past the domain's dimension are zero.
using Point = std::array<double, 3>;

/// A regular grid of cells with values at their centres; x runs fastest. An
/// axis past the dimension has one cell of size 1.
struct Box {
  int dimension = 1;
  std::array<std::int64_t, 3> cells{1, 1, 1};
  Point size{1, 1, 1};
  Point origin{0, 0, 0};
  std::array<bool, 3> periodic{false, false, false};

  [[nodiscard]] std::int64_t n_cells() const {
    return cells[0] * cells[1] * cells[2];
  }
  [[nodiscard]] double spacing(int axis) const {
    return size[axis] / static_cast<double>(cells[axis]);
  }
  [[nodiscard]] double cell_measure() const {
    return spacing(0) * spacing(1) * spacing(2);
  }
  /// The cell's place along each axis.
  [[nodiscard]] std::array<std::int64_t, 3> index_of(std::int64_t cell) const {
    return {cell % cells[0], cell / cells[0] % cells[1],
            cell / cells[0] / cells[1]};
  }
  [[nodiscard]] Point centre(std::int64_t cell) const {
    const auto index = index_of(cell);
    Point point{};
    for (int axis = 0; axis < dimension; ++axis)
      point[axis] = origin[axis] +
                    (static_cast<double>(index[axis]) + 0.5) * spacing(axis);
    return point;
  }
};

/// Side 2*axis is the low end of an axis, and side 2*axis + 1 the high end.
inline constexpr std::array<const char *, 6> box_side_names{
    "left", "right", "bottom", "top", "back", "front"};

} // namespace warren
