// A box as a map sees it, from above.

#pragma once

#include "territory/domain/box.hpp"
#include "territory/maps/raster_layer.hpp"

namespace warren {

inline std::array<MapPoint, 2> bounds_of(const Box &box) {
  return {{{box.origin[0], box.origin[1]},
           {box.origin[0] + box.size[0], box.origin[1] + box.size[1]}}};
}

inline Quadrilateral footprint_of(const Box &box, std::int64_t cell) {
  const auto [x, y, z] = box.centre(cell);
  const double dx = box.spacing(0) / 2;
  const double dy = box.spacing(1) / 2;
  return {
      {{x - dx, y - dy}, {x + dx, y - dy}, {x + dx, y + dy}, {x - dx, y + dy}}};
}

} // namespace warren
