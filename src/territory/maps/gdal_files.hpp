// GDAL, kept quiet and kept to local files.

#pragma once

#include <array>
#include <memory>

#include <gdal.h>

namespace warren::maps {

/// Owns a handle of GDAL's C interface.
template <auto Release>
struct Releaser {
  void operator()(void *handle) const noexcept { Release(handle); }
};
template <auto Release>
using Owned = std::unique_ptr<void, Releaser<Release>>;

using Dataset = Owned<GDALClose>;

inline constexpr std::array<const char *, 5> raster_drivers{
    "GTiff", "AAIGrid", "HFA", "GPKG", nullptr};
inline constexpr std::array<const char *, 6> vector_drivers{
    "GeoJSON", "ESRI Shapefile", "GPKG", "LIBKML", "KML", nullptr};

/// Must come before any other use of GDAL. Leaves it only the drivers that we
/// name, no network, and no archives or other virtual files but its memory.
void start_gdal();

} // namespace warren::maps
