#include "territory/maps/geotiff.hpp"

#include <cmath>

#include <cpl_conv.h>
#include <fmt/core.h>

#include "territory/maps/gdal_files.hpp"

namespace warren {

std::string encode_geotiff(const MapPlane &plane, const MapGrid &grid,
                           double time, const std::vector<GeoTiffBand> &bands) {
  maps::start_gdal();
  const char *path = "/vsimem/frame/frame.tif";
  const auto columns = static_cast<int>(grid.cells[0]);
  const auto rows = static_cast<int>(grid.cells[1]);
  const auto require = [](bool done) {
    if (!done)
      throw ComputationError(
          fmt::format("cannot make a GeoTIFF: {}. Set output.geotiff = false.",
                      CPLGetLastErrorMsg()));
  };
  const std::array<const char *, 5> options{"COMPRESS=DEFLATE", "ZLEVEL=1",
                                            "INTERLEAVE=BAND",
                                            "BIGTIFF=IF_SAFER", nullptr};
  maps::Dataset dataset(GDALCreate(GDALGetDriverByName("GTiff"), path, columns,
                                   rows, static_cast<int>(bands.size()),
                                   GDT_Float64, options.data()));
  require(dataset != nullptr);

  // A GeoTIFF runs from the north-west, in the units of its coordinate system.
  std::array<double, 6> placement{grid.origin[0],
                                  grid.spacing[0],
                                  0,
                                  grid.origin[1] + rows * grid.spacing[1],
                                  0,
                                  -grid.spacing[1]};
  for (double &length : placement)
    length /= plane.scale;
  require(GDALSetGeoTransform(dataset.get(), placement.data()) == CE_None);
  if (plane.is_on_earth())
    require(GDALSetProjection(dataset.get(), plane.crs.c_str()) == CE_None);
  GDALSetMetadataItem(dataset.get(), "TIME", fmt::format("{}", time).c_str(),
                      nullptr);
  for (int k = 0; k < std::ssize(bands); ++k) {
    GDALRasterBandH band = GDALGetRasterBand(dataset.get(), k + 1);
    GDALSetDescription(band, bands[k].name.c_str());
    GDALSetRasterNoDataValue(band, NAN);
  }
  std::vector<double> flipped;
  for (int k = 0; k < std::ssize(bands); ++k) {
    flipped.clear();
    for (auto end = bands[k].values.end(); end != bands[k].values.begin();
         end -= columns)
      flipped.insert(flipped.end(), end - columns, end);
    require(GDALRasterIO(GDALGetRasterBand(dataset.get(), k + 1), GF_Write, 0,
                         0, columns, rows, flipped.data(), columns, rows,
                         GDT_Float64, 0, 0) == CE_None);
  }
  dataset.reset();

  vsi_l_offset size = 0;
  const maps::Owned<VSIFree> bytes(VSIGetMemFileBuffer(path, &size, TRUE));
  VSIRmdirRecursive("/vsimem/frame");
  require(bytes != nullptr);
  return {static_cast<const char *>(bytes.get()),
          static_cast<std::size_t>(size)};
}

} // namespace warren
