// Fields that come from a map. These throw InputError.

#pragma once

#include "territory/landscape/landscape.hpp"

namespace warren {

/// The mean of the raster over each cell, after its classes have become values.
CellValues average_raster(const RasterValues &source, const Map &map,
                          const Domain &domain, Warnings &warnings);

/// Each cell's longitude (axis 0) or latitude (axis 1).
CellValues degrees_by_cell(int axis, const Map &map, const Domain &domain);

} // namespace warren
