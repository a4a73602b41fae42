#pragma once

#include <cstdint>
#include <vector>

#include "territory/domain/box.hpp"

namespace warren {

/// One rank's elements with all their nodes, as VTK draws them. Elements share
/// nodes, and may be of high order.
struct NodalGrid {
  std::vector<Point> points;
  std::vector<std::uint8_t> vtk_types;     ///< By element.
  std::vector<std::int64_t> offsets{0};    ///< Into nodes; one past the last.
  std::vector<std::int32_t> nodes;         ///< In the order of VTK 9.
  std::vector<std::vector<double>> fields; ///< By field, then point.
};

} // namespace warren
