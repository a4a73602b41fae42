#include "territory/maps/geotiff.hpp"

#include <cmath>
#include <optional>

#include <cpl_conv.h>
#include <fmt/core.h>

#include "territory/maps/projection.hpp"

namespace warren {
namespace {

/// Empty if that dialect cannot express the system.
std::string in_dialect(const maps::Reference &system, const char *format) {
  const std::array<const char *, 2> options{format, nullptr};
  char *text = nullptr;
  const OGRErr error = OSRExportToWktEx(system.get(), &text, options.data());
  const maps::Owned<VSIFree> owner(text);
  return error == OGRERR_NONE && text != nullptr ? text : "";
}

/// GDAL writes a system into a GeoTIFF only if it has a form in WKT 1, which
/// newer projections such as Equal Earth lack. The file itself can hold them,
/// as an EPSG code or as ESRI's text. So GDAL is given a stand-in, for which it
/// writes the same.
struct WritableCrs {
  explicit WritableCrs(const MapPlane &plane) : wkt(plane.crs) {
    const maps::Reference system = maps::reference_from_prj(wkt);
    if (!in_dialect(system, "FORMAT=WKT1").empty())
      return;
    if (plane.crs_name.starts_with("EPSG:")) {
      wkt = fmt::format(
          R"(PROJCS["{}",{},PROJECTION["Sinusoidal"],UNIT["metre",1],)"
          R"(AUTHORITY["EPSG","{}"]])",
          plane.crs_name, SRS_WKT_WGS84_LAT_LONG, plane.crs_name.substr(5));
      return;
    }
    // GDAL writes ESRI's text for a method that it does not know.
    wkt = in_dialect(system, "FORMAT=WKT1_ESRI");
    const std::string opening = "PROJECTION[\"";
    const std::size_t start = wkt.find(opening);
    if (start == std::string::npos)
      throw ComputationError("a GeoTIFF cannot hold the coordinate system " +
                             plane.crs_name + ". Set output.geotiff = false.");
    method = wkt.substr(start, wkt.find(']', start) - start);
    disguise = method;
    disguise[opening.size()] = '_';
    disguise[opening.size() + 1] = 'X';
    wkt.replace(start, method.size(), disguise);
  }

  /// Puts the method's true name into the finished file.
  void restore(std::string &bytes) const {
    for (std::size_t at = 0;
         !method.empty() &&
         (at = bytes.find(disguise, at)) != std::string::npos;)
      bytes.replace(at, method.size(), method);
  }

  std::string wkt;
  std::string method;
  std::string disguise;
};

} // namespace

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
  std::optional<WritableCrs> crs;
  if (plane.is_on_earth())
    require(GDALSetProjection(dataset.get(), crs.emplace(plane).wkt.c_str()) ==
            CE_None);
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
  std::string file(static_cast<const char *>(bytes.get()), size);
  if (crs)
    crs->restore(file);
  return file;
}

} // namespace warren
