#include "territory/maps/raster_source.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace warren::maps {
namespace {

/// As the band's pixels would hold it. NaN, which equals none, if there is
/// none.
double no_data_of(GDALDatasetH dataset, GDALRasterBandH band) {
  int is_declared = 0;
  const double value = GDALGetRasterNoDataValue(band, &is_declared);
  if (is_declared == 0) {
    constexpr double esri_default = -9999;
    const char *driver = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
    return EQUAL(driver, "AAIGrid") ? esri_default : NAN;
  }
  if (GDALGetRasterDataType(band) != GDT_Float32 || std::isinf(value))
    return value;
  constexpr double largest = std::numeric_limits<float>::max();
  return static_cast<float>(std::clamp(value, -largest, largest));
}

/// Before version 3.7, GDAL hands these over as unsigned.
bool has_signed_bytes(GDALRasterBandH band) {
  const char *type = GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
  return GDALGetRasterDataType(band) == GDT_Byte && type != nullptr &&
         EQUAL(type, "SIGNEDBYTE");
}

} // namespace

RasterSource::RasterSource(MapFile &file)
    : file(file), dataset(file.open_raster()),
      crs(GDALGetSpatialRef(dataset.get())),
      columns(GDALGetRasterXSize(dataset.get())),
      rows(GDALGetRasterYSize(dataset.get())) {
  // The ERDAS driver answers with the pixels' own numbers if it has no more.
  constexpr std::array<double, 6> unplaced{0, 1, 0, 0, 0, 1};
  if (GDALGetGeoTransform(dataset.get(), forward.data()) != CE_None ||
      (forward == unplaced && crs.wkt.empty()) ||
      GDALInvGeoTransform(forward.data(), inverse.data()) == 0)
    file.refuse("does not say where its pixels lie. Georeference it in a GIS.");
  if (!crs.wkt.empty() || file.prj().empty())
    return;
  if (const Reference beside = reference_from_prj(file.prj()))
    crs = Crs(beside.get());
  else
    file.warn("has a .prj file beside it that cannot be understood. Assign its "
              "coordinate system again in a GIS.");
}

MapPoint RasterSource::ground(double column, double row) const {
  return affine(forward, {column, row});
}

std::vector<MapPoint> RasterSource::spread() const {
  constexpr double parts = 20;
  std::vector<MapPoint> points;
  for (int j = 0; j <= parts; ++j)
    for (int i = 0; i <= parts; ++i)
      points.push_back(ground(columns * (i / parts), rows * (j / parts)));
  return points;
}

int RasterSource::rows_in_strip(std::int64_t length) const {
  constexpr std::int64_t pixels_in_strip = 1 << 18;
  return static_cast<int>(
      std::clamp<std::int64_t>(pixels_in_strip / length, 1, rows));
}

std::vector<double> RasterSource::read(int number, const Window &window) const {
  file.require_whole_grid();
  const int n_bands = GDALGetRasterCount(dataset.get());
  if (number > n_bands)
    file.refuse(fmt::format("has {} band{}, and so no band {}. Count from 1.",
                            n_bands, n_bands == 1 ? "" : "s", number));
  const auto pixels_of = [&](GDALRasterBandH band) {
    std::vector<double> pixels(std::size_t{1} * window.columns * window.rows);
    if (GDALRasterIO(band, GF_Read, window.column, window.row, window.columns,
                     window.rows, pixels.data(), window.columns, window.rows,
                     GDT_Float64, 0, 0) != CE_None)
      file.refuse_as_damaged();
    return pixels;
  };
  GDALRasterBandH band = GDALGetRasterBand(dataset.get(), number);
  std::vector<double> values = pixels_of(band);
  const double no_data = no_data_of(dataset.get(), band);
  const bool is_signed = has_signed_bytes(band);
  const double scale = GDALGetRasterScale(band, nullptr);
  const double offset = GDALGetRasterOffset(band, nullptr);
  for (double &value : values) {
    const double meant = is_signed && value > 127 ? value - 256 : value;
    value = value == no_data || meant == no_data ? NAN : meant * scale + offset;
  }

  // GDAL's mask stands for only one of the marks that a file may have.
  const auto hide_by = [&](GDALRasterBandH mask) {
    const std::vector<double> opacity = pixels_of(mask);
    for (std::size_t k = 0; k < values.size(); ++k)
      if (!(opacity[k] > 0))
        values[k] = NAN;
  };
  if ((GDALGetMaskFlags(band) & (GMF_ALL_VALID | GMF_ALPHA)) == 0)
    hide_by(GDALGetMaskBand(band));
  for (int k = 1; k <= n_bands; ++k)
    if (GDALRasterBandH other = GDALGetRasterBand(dataset.get(), k);
        k != number && GDALGetRasterColorInterpretation(other) == GCI_AlphaBand)
      hide_by(other);
  return values;
}

} // namespace warren::maps
