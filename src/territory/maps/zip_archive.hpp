#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <unzip.h>

#include "territory/maps/gdal_files.hpp"

namespace warren::maps {

/// A local zip file, read by minizip. GDAL's own access to archives stays
/// closed, since it sets no limit on their unpacked size.
class ZipArchive {
public:
  struct Member {
    std::filesystem::path name; ///< With its folders in the archive.
    std::uint64_t size = 0;     ///< Unpacked, in bytes.
    unz64_file_pos position{};
  };

  explicit ZipArchive(const std::filesystem::path &path);

  /// Its files, without the hidden ones that macOS adds. Empty if the archive
  /// is damaged.
  [[nodiscard]] const std::vector<Member> &members() const { return members_; }

  /// Writes at most the member's stated size to a file of GDAL's. Returns false
  /// if the member is damaged, encrypted, or packed by an unknown method.
  [[nodiscard]] bool unpack(const Member &member, const std::string &to) const;

private:
  Owned<unzClose> archive_;
  std::vector<Member> members_;
};

} // namespace warren::maps
