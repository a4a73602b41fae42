#include "territory/maps/gdal_files.hpp"

#include <array>
#include <mutex>
#include <string_view>

#include <cpl_conv.h>
#include <cpl_http.h>
#include <cpl_string.h>
#include <ogr_srs_api.h>

namespace warren::maps {
namespace {

/// What a GeoPackage's tiles are stored as, besides TIFF.
constexpr std::array<const char *, 4> tile_drivers{"PNG", "JPEG", "WEBP",
                                                   nullptr};

/// A file can name others, which GDAL would open with any driver that it has.
void keep_only_our_drivers() {
  GDALAllRegister();
  for (int k = GDALGetDriverCount() - 1; k >= 0; --k) {
    GDALDriverH driver = GDALGetDriver(k);
    const char *name = GDALGetDriverShortName(driver);
    if (CSLFindString(raster_drivers.data(), name) < 0 &&
        CSLFindString(vector_drivers.data(), name) < 0 &&
        CSLFindString(tile_drivers.data(), name) < 0) {
      GDALDeregisterDriver(driver);
      GDALDestroyDriver(driver);
    }
  }
}

/// Each virtual file system is replaced by one that can do nothing.
void close_virtual_files() {
  // GDAL keeps these pointers for good.
  static char **const prefixes =
      CSLAddString(VSIGetFileSystemsPrefixes(), "/vsicurl?");
  static auto *const nothing = VSIAllocFilesystemPluginCallbacksStruct();
  for (char **prefix = prefixes; *prefix != nullptr; ++prefix)
    if (std::string_view(*prefix) != "/vsimem/")
      VSIInstallPluginHandler(*prefix, nothing);
}

CPLHTTPResult *refuse_request(const char * /*url*/, CSLConstList /*options*/,
                              GDALProgressFunc /*progress*/,
                              void * /*its_data*/,
                              CPLHTTPFetchWriteFunc /*write*/,
                              void * /*write_data*/, void * /*user_data*/) {
  auto *result =
      static_cast<CPLHTTPResult *>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  result->pszErrBuf = CPLStrdup("only local files are opened");
  return result;
}

} // namespace

void start_gdal() {
  static std::once_flag started;
  std::call_once(started, [] {
    CPLSetErrorHandler(CPLQuietErrorHandler);
    CPLSetConfigOption("GDAL_DRIVER_PATH", "disable");
    // Here GDAL would take "disable" for a folder in the working directory.
    CPLSetConfigOption("GDAL_PYTHON_DRIVER_PATH", "/dev/null");
    CPLSetConfigOption("AAIGRID_DATATYPE", "Float64");
    CPLSetConfigOption("SHAPE_RESTORE_SHX", "NO");
    // The frame of a picture laid over the ground is no polygon.
    CPLSetConfigOption("LIBKML_READ_GROUND_OVERLAY", "NO");
    // A GeoPackage's views could call SpatiaLite's functions, which open files.
    CPLSetConfigOption("SPATIALITE_LOAD", "NO");
    keep_only_our_drivers();
    close_virtual_files();
    CPLHTTPSetFetchCallback(refuse_request, nullptr);
    OSRSetPROJEnableNetwork(FALSE);
  });
}

} // namespace warren::maps
