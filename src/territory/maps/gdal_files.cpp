#include "territory/maps/gdal_files.hpp"

#include <algorithm>
#include <array>
#include <fstream>
#include <mutex>

#include <cpl_conv.h>
#include <cpl_http.h>
#include <cpl_string.h>
#include <fmt/core.h>
#include <ogr_srs_api.h>

#include "base/encoding.hpp"
#include "base/memory.hpp"

namespace warren::maps {
namespace {

namespace fs = std::filesystem;

constexpr std::array<const char *, 3> raster_drivers{"GTiff", "AAIGrid",
                                                     nullptr};
constexpr std::array<const char *, 6> vector_drivers{
    "GeoJSON", "ESRI Shapefile", "GPKG", "LIBKML", "KML", nullptr};

/// A file can name others, which GDAL would open with any driver that it has.
void keep_only_our_drivers() {
  GDALAllRegister();
  for (int k = GDALGetDriverCount() - 1; k >= 0; --k) {
    GDALDriverH driver = GDALGetDriver(k);
    const char *name = GDALGetDriverShortName(driver);
    if (CSLFindString(raster_drivers.data(), name) < 0 &&
        CSLFindString(vector_drivers.data(), name) < 0) {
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

/// The file of the same name with this ending, in either case; or empty.
fs::path sidecar(fs::path path, std::string ending) {
  std::error_code ignored;
  if (fs::is_regular_file(path.replace_extension(ending), ignored))
    return path;
  std::ranges::transform(ending, ending.begin(),
                         [](unsigned char c) { return std::toupper(c); });
  return fs::is_regular_file(path.replace_extension(ending), ignored) ? path
                                                                      : "";
}

std::string first_bytes(const fs::path &path, std::size_t count) {
  std::string bytes(count, ' ');
  std::ifstream stream(path, std::ios::binary);
  bytes.resize(stream.read(bytes.data(), std::ssize(bytes)).gcount());
  return bytes;
}

/// A text file as UTF-8, if GDAL would not read it as it was saved; or empty.
std::string recoded(const fs::path &path) {
  const std::string start = first_bytes(path, 64);
  const std::size_t first = start.find_first_not_of(" \t\r\n");
  const bool is_json = first != std::string::npos && start[first] == '{';
  // A Shapefile starts with two zeros, and so has no evident encoding. XML
  // declares its own.
  if ((evident_encoding(start) == nullptr && !is_json) ||
      EQUAL(path.extension().c_str(), ".kml"))
    return "";
  std::error_code error;
  const auto size = fs::file_size(path, error);
  if (error || memory_shortage(4 * static_cast<double>(size)))
    return "";
  const std::string bytes = first_bytes(path, size);
  DecodedText decoded = decode_text(bytes);
  const bool differs =
      decoded.is_windows_1252 || evident_encoding(start) != nullptr;
  return decoded.is_text && differs ? std::move(decoded.text) : "";
}

/// What GDAL is to open: the file itself, or a copy in memory, with its
/// sidecars, if some text needs recoding or if GDAL would write beside it.
std::string readable_form(const fs::path &path, bool must_copy = false) {
  const std::string text = recoded(path);
  const bool uses_prj = !text.empty() ||
                        EQUAL(path.extension().c_str(), ".shp") ||
                        STARTS_WITH_CI(first_bytes(path, 5).c_str(), "ncols");
  const std::string crs = uses_prj ? recoded(sidecar(path, ".prj")) : "";
  if (text.empty() && crs.empty() && !must_copy)
    return path;

  // Files that are still open outlive their names.
  const std::string folder = "/vsimem/mended";
  VSIRmdirRecursive(folder.c_str());
  VSIMkdir(folder.c_str(), 0700);
  const auto copy = [&](const fs::path &from, const std::string &content) {
    std::string to = folder + "/map" + from.extension().string();
    if (content.empty()) {
      CPLCopyFile(to.c_str(), from.c_str());
    } else if (VSILFILE *file = VSIFOpenL(to.c_str(), "wb")) {
      VSIFWriteL(content.data(), 1, content.size(), file);
      VSIFCloseL(file);
    }
    return to;
  };
  for (const std::string ending : {".shx", ".dbf", ".cpg", ".prj"})
    if (const fs::path part = sidecar(path, ending); !part.empty())
      copy(part, ending == ".prj" ? crs : "");
  return copy(path, text);
}

std::string last_complaint() {
  std::string said = std::string(CPLGetLastErrorMsg()).substr(0, 200);
  std::erase_if(said, [](char c) { return c < ' ' || c > '~'; });
  return said.empty() ? "" : " (GDAL says \"" + said + "\")";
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
    keep_only_our_drivers();
    close_virtual_files();
    CPLHTTPSetFetchCallback(refuse_request, nullptr);
    OSRSetPROJEnableNetwork(FALSE);
  });
}

MapFile::MapFile(const char *kind, const fs::path &path, Location where,
                 Warnings &warnings)
    : path_(path), subject_(fmt::format("the {} '{}' ", kind,
                                        path.lexically_normal().string())),
      where_(std::move(where)), warnings_(warnings) {
  start_gdal();
}

/// Absolute, so that GDAL cannot take it for an address or a driver's prefix.
fs::path MapFile::local_path() const {
  std::error_code error;
  fs::path path = fs::absolute(path_, error);
  if (path.string().starts_with("/vsi") ||
      path_.string().find("://") != std::string::npos)
    refuse("is not a local file, and only those are opened. Download or unpack "
           "it first.");
  if (!fs::exists(path, error))
    refuse("does not exist. A path starts from the folder of the file that "
           "holds it.");
  if (!fs::is_regular_file(path, error))
    refuse(
        "is not a file. Name the file itself, such as the .shp or the .tif.");
  return path;
}

Dataset MapFile::open_raster() const {
  const std::string path = readable_form(local_path());
  CPLErrorReset();
  Dataset dataset(GDALOpenEx(path.c_str(), GDAL_OF_RASTER,
                             raster_drivers.data(), nullptr, nullptr));
  if (!dataset)
    refuse("cannot be read as a GeoTIFF or an ESRI ASCII grid" +
           last_complaint() + ". Export it from a GIS as one of those.");
  return dataset;
}

Dataset MapFile::open_vector() const {
  std::string path = local_path();
  const bool lacks_index =
      EQUAL(path_.extension().c_str(), ".shp") && sidecar(path, ".shx").empty();
  // SQLite would put its journals beside a GeoPackage that might change.
  std::error_code ignored;
  const bool is_closed_package = EQUAL(path_.extension().c_str(), ".gpkg") &&
                                 !fs::exists(path + "-wal", ignored);
  const std::array<const char *, 2> options{
      is_closed_package ? "IMMUTABLE=YES" : nullptr, nullptr};

  // GDAL writes the index that it restores beside the file.
  path = readable_form(path, lacks_index);
  CPLSetConfigOption("SHAPE_RESTORE_SHX", lacks_index ? "YES" : "NO");
  CPLErrorReset();
  Dataset dataset(GDALOpenEx(path.c_str(), GDAL_OF_VECTOR,
                             vector_drivers.data(), options.data(), nullptr));
  if (!dataset)
    refuse("cannot be read as GeoJSON, a Shapefile, a GeoPackage or KML" +
           last_complaint() + ". Export it from a GIS as one of those.");
  if (lacks_index)
    warn("has no .shx file beside it, so its index was rebuilt in memory.");
  return dataset;
}

void MapFile::warn(const std::string &remark) const {
  const std::string warning = where_.annotate(subject_ + remark);
  if (std::ranges::count(warnings_, warning) == 0)
    warnings_.push_back(warning);
}

void MapFile::refuse(const std::string &fault) const {
  throw InputError(where_, subject_ + fault);
}

void MapFile::refuse_as_damaged() const {
  refuse("is damaged or cut short" + last_complaint() +
         ". Copy or export it again.");
}

} // namespace warren::maps
