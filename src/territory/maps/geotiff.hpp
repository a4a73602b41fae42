#pragma once

#include <string>
#include <vector>

#include "territory/maps/raster_ground.hpp"

namespace warren {

struct GeoTiffBand {
  std::string name;
  std::vector<double> values; ///< From the south-west, with NaN for no data.
};

/// The bytes of a GeoTIFF file in the plane's coordinate system, with the time
/// as the tag TIME. Throws ComputationError.
std::string encode_geotiff(const MapPlane &plane, const MapGrid &grid,
                           double time, const std::vector<GeoTiffBand> &bands);

} // namespace warren
