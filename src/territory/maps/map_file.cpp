#include "territory/maps/map_file.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cctype>
#include <optional>

#include <cpl_conv.h>
#include <cpl_string.h>
#include <fmt/core.h>

#include "base/encoding.hpp"
#include "base/memory.hpp"
#include "base/memory_shortage.hpp"
#include "base/text.hpp"
#include "territory/maps/map_text.hpp"
#include "territory/maps/zip_archive.hpp"

namespace warren::maps {
namespace {

namespace fs = std::filesystem;

/// An archive is unpacked in memory, and a small one can hold a vast file.
constexpr double most_unpacked_bytes = 1e9;

const std::vector<std::string> raster_endings{".tif", ".tiff", ".asc", ".img",
                                              ".gpkg"};
const std::vector<std::string> vector_endings{".shp", ".gpkg", ".geojson",
                                              ".kml"};
/// Of the files that GDAL reads beside a map, after the map's stem or name.
const std::vector<std::string> sidecar_endings{
    ".shx", ".dbf",   ".cpg", ".prj", ".tfw",    ".tifw",
    ".wld", ".tiffw", ".ige", ".msk", ".aux.xml"};

bool has_ending(const fs::path &path, const std::string &ending) {
  return EQUAL(path.extension().c_str(), ending.c_str());
}

bool is_special_in_uri(char c) { return c == '%' || c == '?' || c == '#'; }

/// These helpers go through GDAL, so that they also see its files in memory.
std::optional<std::size_t> size_of_file(const fs::path &path) {
  VSIStatBufL status{};
  if (VSIStatL(path.c_str(), &status) != 0 || !VSI_ISREG(status.st_mode))
    return std::nullopt;
  return status.st_size;
}

/// The file with this ending, in either case, after the map's stem or after its
/// whole name; or empty.
fs::path sidecar(const fs::path &map, const std::string &ending) {
  std::string capitals = ending;
  std::ranges::transform(ending, capitals.begin(),
                         [](unsigned char c) { return std::toupper(c); });
  for (const std::string &start :
       {fs::path(map).replace_extension().string(), map.string()})
    for (const std::string &end : {ending, capitals})
      if (size_of_file(start + end))
        return start + end;
  return {};
}

std::string first_bytes(const fs::path &path, std::size_t count) {
  std::string bytes;
  if (VSILFILE *file = VSIFOpenL(path.c_str(), "rb")) {
    bytes.resize(count);
    bytes.resize(VSIFReadL(bytes.data(), 1, count, file));
    VSIFCloseL(file);
  }
  return bytes;
}

std::string whole_text(const fs::path &path, const MapFile &file) {
  const std::size_t size = size_of_file(path).value_or(0);
  // The text, its mended form, and GDAL's copy of that.
  file.require_memory(
      4 * static_cast<double>(size), "",
      "Crop it in a GIS, or export it as a GeoTIFF or a GeoPackage.");
  return first_bytes(path, size);
}

/// A text file as UTF-8, if GDAL would not read it as it was saved; or empty.
std::string recoded(const fs::path &path, const MapFile &file) {
  const std::string start = first_bytes(path, 64);
  const std::size_t first = start.find_first_not_of(" \t\r\n");
  const bool is_json = first != std::string::npos && start[first] == '{';
  // A Shapefile starts with two zeros, and so has no evident encoding.
  if (evident_encoding(start) == nullptr && !is_json)
    return "";
  DecodedText decoded = decode_text(whole_text(path, file));
  const bool differs =
      decoded.is_windows_1252 || evident_encoding(start) != nullptr;
  return decoded.is_text && differs ? std::move(decoded.text) : "";
}

std::string printable(std::string text, std::size_t longest) {
  text.resize(std::min(text.size(), longest));
  std::erase_if(text, [](char c) { return c < ' ' || c > '~'; });
  return text;
}

/// The text that GDAL should see in place of the file's; or empty. `miscount`
/// gets the fault of a grid with too many or too few values.
std::string mended_text(const fs::path &path, const MapFile &file,
                        std::string &miscount) {
  if (has_ending(path, ".kml")) // XML declares its own encoding.
    return with_holes_apart(whole_text(path, file));
  std::string text = recoded(path, file);
  if (!is_ascii_grid(text.empty() ? first_bytes(path, 64) : text.substr(0, 64)))
    return text;
  MendedGrid grid = text.empty() ? with_numeric_no_data(whole_text(path, file))
                                 : with_numeric_no_data(text);
  if (!grid.stray_word.empty())
    file.refuse(fmt::format("holds '{}' where a number should be. If that "
                            "marks missing data, replace it by NA.",
                            printable(grid.stray_word, 40)));
  // GDAL fills a last missing value with zero, and ignores the ends of lines.
  if (static_cast<double>(grid.n_values) != grid.n_pixels)
    miscount = fmt::format("holds {} values, but its ncols and nrows call for "
                           "{:.0f}. It may be damaged or cut short. Correct "
                           "the header or the rows, or export it again.",
                           grid.n_values, grid.n_pixels);
  return grid.text.empty() ? std::move(text) : std::move(grid.text);
}

std::string last_complaint() {
  const std::string said = printable(CPLGetLastErrorMsg(), 200);
  return said.empty() ? "" : " (GDAL says \"" + said + "\")";
}

bool is_sidecar_of(const fs::path &map, const fs::path &other) {
  const std::string stem = fs::path(map).replace_extension();
  return std::ranges::any_of(sidecar_endings, [&](const std::string &ending) {
    return EQUAL(other.c_str(), (stem + ending).c_str()) ||
           EQUAL(other.c_str(), (map.string() + ending).c_str());
  });
}

} // namespace

MapFile::MapFile(const char *kind, const fs::path &path, Location where,
                 Warnings &warnings)
    : path_(path), subject_(fmt::format("the {} '{}' ", kind,
                                        path.lexically_normal().string())),
      where_(std::move(where)), warnings_(warnings) {
  start_gdal();
}

MapFile::~MapFile() {
  for (const std::string &folder : folders_)
    VSIRmdirRecursive(folder.c_str());
}

fs::path MapFile::new_folder() {
  static std::atomic<int> count = 0;
  folders_.push_back(fmt::format("/vsimem/map_{}", ++count));
  VSIMkdir(folders_.back().c_str(), 0700);
  return folders_.back();
}

/// Absolute, so that GDAL cannot take it for an address or a driver's prefix.
fs::path MapFile::local_path() const {
  std::error_code error;
  fs::path path = fs::absolute(path_, error);
  if (path.string().starts_with("/vsi") ||
      path_.string().find("://") != std::string::npos)
    refuse(
        "is not a local file, and only those are opened. Download it first.");
  if (!fs::exists(path, error))
    refuse("does not exist. A path starts from the folder of the file that "
           "holds it.");
  if (!fs::is_regular_file(path, error))
    refuse(
        "is not a file. Name the file itself, such as the .shp or the .tif.");
  return path;
}

std::vector<fs::path> MapFile::maps_inside(bool is_raster) {
  const fs::path path = local_path();
  if (first_bytes(path, 2) != "PK" && !has_ending(path, ".zip"))
    return {path};
  const ZipArchive archive(path);
  const auto refuse_archive = [&] {
    refuse("is a zip file that is damaged, empty, encrypted or packed in an "
           "unusual way. Unpack it yourself, and name the map inside.");
  };
  if (archive.members().empty())
    refuse_archive();
  const auto &endings = is_raster ? raster_endings : vector_endings;
  std::vector<std::string> names;
  for (const ZipArchive::Member &member : archive.members())
    if (std::ranges::any_of(endings, [&](const std::string &ending) {
          return has_ending(member.name, ending);
        }))
      names.push_back(member.name);
  constexpr std::size_t most_layers = 100;
  if (names.empty())
    refuse(fmt::format("is a zip file that holds none of {}. Unpack it, and "
                       "name the map inside.",
                       join(endings, ", ")));
  if (names.size() > (is_raster ? 1 : most_layers))
    refuse(fmt::format("holds {} maps ({}). Unpack it, and name one of them.",
                       names.size(), printable(join(names, ", "), 200)));

  // Only the last part of a name is used, so no member can leave its folder.
  std::vector<fs::path> paths;
  std::vector<std::pair<const ZipArchive::Member *, fs::path>> wanted;
  double bytes = 0;
  for (const std::string &name : names) {
    const fs::path folder = new_folder();
    paths.push_back(folder / fs::path(name).filename());
    for (const ZipArchive::Member &member : archive.members())
      if (member.name == name || is_sidecar_of(name, member.name)) {
        wanted.emplace_back(&member, folder / member.name.filename());
        bytes += static_cast<double>(member.size);
      }
  }
  if (bytes > most_unpacked_bytes)
    refuse(fmt::format("would unpack to {}, which is too large: the limit is "
                       "{}. Unpack it yourself, and name the map inside.",
                       as_memory(bytes), as_memory(most_unpacked_bytes)));
  require_memory(2 * bytes,
                 fmt::format("would unpack to {}, which ", as_memory(bytes)),
                 "Unpack it yourself, and name the map inside.");
  for (const auto &[member, to] : wanted)
    if (!archive.unpack(*member, to))
      refuse_archive();
  return paths;
}

fs::path MapFile::readable_form(const fs::path &path, bool must_copy) {
  const std::string text = mended_text(path, *this, miscount_);
  const std::string crs = has_ending(path, ".shp") || !text.empty()
                              ? recoded(sidecar(path, ".prj"), *this)
                              : "";
  if (text.empty() && crs.empty() && !must_copy)
    return path;

  const fs::path folder = new_folder();
  const auto copy = [&](const fs::path &from, const std::string &content) {
    std::string name = from.filename();
    std::ranges::replace_if(name, is_special_in_uri, '_');
    fs::path to = folder / name;
    if (content.empty()) {
      CPLCopyFile(to.c_str(), from.c_str());
    } else if (VSILFILE *file = VSIFOpenL(to.c_str(), "wb")) {
      VSIFWriteL(content.data(), 1, content.size(), file);
      VSIFCloseL(file);
    }
    return to;
  };
  for (const std::string &ending : sidecar_endings)
    if (const fs::path part = sidecar(path, ending); !part.empty())
      copy(part, ending == ".prj" ? crs : "");
  return copy(path, text);
}

Dataset MapFile::open(const fs::path &path, bool is_raster) {
  // GDAL writes the index that it restores beside the file.
  const bool lacks_index =
      has_ending(path, ".shp") && sidecar(path, ".shx").empty();
  // SQLite puts its logs beside a GeoPackage that keeps them, unless it is told
  // that the file cannot change. It then takes the path for a URI.
  const std::string start = first_bytes(path, 19);
  const bool would_log = start.starts_with("SQLite") && start.back() == 2 &&
                         !size_of_file(path.string() + "-wal");
  const std::array<const char *, 2> options{
      would_log ? "IMMUTABLE=YES" : nullptr, nullptr};
  const bool needs_plain_name =
      would_log && std::ranges::any_of(path.string(), is_special_in_uri);

  const fs::path readable =
      readable_form(path, lacks_index || needs_plain_name);
  CPLSetConfigOption("SHAPE_RESTORE_SHX", lacks_index ? "YES" : "NO");
  CPLErrorReset();
  Dataset dataset(
      GDALOpenEx(readable.c_str(), is_raster ? GDAL_OF_RASTER : GDAL_OF_VECTOR,
                 is_raster ? raster_drivers.data() : vector_drivers.data(),
                 options.data(), nullptr));
  if (!dataset)
    refuse(fmt::format("cannot be read as {}{}. Export it from a GIS as one of "
                       "those.",
                       is_raster ? "a GeoTIFF, an ESRI ASCII grid, an ERDAS "
                                   ".img or a GeoPackage raster"
                                 : "GeoJSON, a Shapefile, a GeoPackage or KML",
                       last_complaint()));
  if (lacks_index)
    warn("has no .shx file beside it, so its index was rebuilt in memory.");
  return dataset;
}

Dataset MapFile::open_raster() {
  const fs::path path = maps_inside(true).front();
  Dataset dataset = open(path, true);
  if (GDALGetRasterCount(dataset.get()) == 0)
    refuse("holds several rasters, or none. Export the one that you want from "
           "a GIS, as a GeoTIFF.");
  constexpr std::size_t longest_prj = 100'000;
  if (const fs::path prj = sidecar(path, ".prj"); !prj.empty())
    prj_ = decode_text(first_bytes(prj, longest_prj)).text;
  return dataset;
}

std::vector<Dataset> MapFile::open_vectors() {
  std::vector<Dataset> datasets;
  for (const fs::path &path : maps_inside(false))
    datasets.push_back(open(path, false));
  return datasets;
}

void MapFile::warn(const std::string &remark) const {
  const std::string warning = where_.annotate(subject_ + remark);
  if (std::ranges::count(warnings_, warning) == 0)
    warnings_.push_back(warning);
}

void MapFile::refuse(const std::string &fault) const {
  throw InputError(where_, subject_ + fault);
}

void MapFile::require_memory(double bytes, const std::string &need,
                             const char *advice) const {
  if (const auto shortage = memory_shortage(bytes))
    throw MemoryShortage(where_, subject_ + need + *shortage + ".", bytes,
                         advice);
}

void MapFile::require_whole_grid() const {
  if (!miscount_.empty())
    refuse(miscount_);
}

void MapFile::refuse_as_damaged() const {
  refuse("is damaged or cut short" + last_complaint() +
         ". Copy or export it again.");
}

} // namespace warren::maps
