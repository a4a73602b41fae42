// Fields that come from a map. These throw InputError.

#pragma once

#include "base/progress.hpp"
#include "territory/landscape/landscape.hpp"

namespace warren {

/// As sample_landscape(), and reports on the rasters that it reads. Throws
/// Cancelled if it is cancelled.
Landscape sample_landscape(const Model &model, const Domain &domain,
                           double start, Warnings &warnings,
                           Progress &progress);

/// The mean of the raster over each cell, after its classes have become values.
CellValues average_raster(const RasterValues &source, const Map &map,
                          const Domain &domain, Warnings &warnings,
                          Progress &progress);

/// Each cell's longitude (axis 0) or latitude (axis 1).
CellValues degrees_by_cell(int axis, const Map &map, const Domain &domain);

} // namespace warren
