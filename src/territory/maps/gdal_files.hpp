// Opening files through GDAL, which is kept quiet and kept to local files.

#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include <gdal.h>

#include "warren/support/error.hpp"

namespace warren::maps {

/// Owns a handle of GDAL's C interface.
template <auto Release>
struct Releaser {
  void operator()(void *handle) const noexcept { Release(handle); }
};
template <auto Release>
using Owned = std::unique_ptr<void, Releaser<Release>>;

using Dataset = Owned<GDALClose>;

/// Must come before any other use of GDAL. Leaves it only the drivers that we
/// name, no network, and no archives or other virtual files but its memory.
void start_gdal();

/// A file, with the place where the user named it. Its messages begin with its
/// name: "the outline 'park.shp' ".
class MapFile {
public:
  MapFile(const char *kind, const std::filesystem::path &path, Location where,
          Warnings &warnings);

  [[nodiscard]] Dataset open_raster() const;
  /// Mends a Shapefile that lacks its index, in memory.
  [[nodiscard]] Dataset open_vector() const;

  void warn(const std::string &remark) const;
  [[noreturn]] void refuse(const std::string &fault) const;
  /// Adds what GDAL last complained of.
  [[noreturn]] void refuse_as_damaged() const;

private:
  [[nodiscard]] std::filesystem::path local_path() const;

  std::filesystem::path path_;
  std::string subject_;
  Location where_;
  Warnings &warnings_;
};

} // namespace warren::maps
