#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "territory/maps/gdal_files.hpp"
#include "warren/support/error.hpp"

namespace warren::maps {

/// A file, with the place where the user named it. Its messages begin with its
/// name: "the outline 'park.shp' ". It unpacks and mends in memory, so it must
/// outlive the datasets that it opens.
class MapFile {
public:
  MapFile(const char *kind, const std::filesystem::path &path, Location where,
          Warnings &warnings);
  ~MapFile();
  MapFile(const MapFile &) = delete;
  MapFile &operator=(const MapFile &) = delete;

  [[nodiscard]] Dataset open_raster();
  /// One dataset, or one for each map in a zip file.
  [[nodiscard]] std::vector<Dataset> open_vectors();

  /// The text of the .prj file beside the raster that was opened; or empty.
  [[nodiscard]] const std::string &prj() const { return prj_; }

  void warn(const std::string &remark) const;
  [[noreturn]] void refuse(const std::string &fault) const;
  /// Throws MemoryShortage unless so many bytes fit. `need` leads up to "would
  /// need about 2 GB".
  void require_memory(double bytes, const std::string &need,
                      const char *advice) const;
  /// Before pixels are read: refuses an ASCII grid with too many or too few.
  void require_whole_grid() const;
  /// Adds what GDAL last complained of.
  [[noreturn]] void refuse_as_damaged() const;

private:
  [[nodiscard]] std::filesystem::path local_path() const;
  std::filesystem::path new_folder();
  /// The file itself, or the maps that a zip file holds.
  std::vector<std::filesystem::path> maps_inside(bool is_raster);
  /// The map itself, or a copy with its sidecars if some text needs mending.
  std::filesystem::path readable_form(const std::filesystem::path &path,
                                      bool must_copy);
  Dataset open(const std::filesystem::path &path, bool is_raster);

  std::filesystem::path path_;
  std::string subject_;
  Location where_;
  Warnings &warnings_;
  std::string prj_;
  std::string miscount_;
  std::vector<std::string> folders_; ///< In GDAL's memory.
};

} // namespace warren::maps
