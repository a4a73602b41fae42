#include "territory/maps/zip_archive.hpp"

#include <algorithm>

#include <cpl_vsi.h>

namespace warren::maps {

ZipArchive::ZipArchive(const std::filesystem::path &path)
    : archive_(unzOpen64(path.c_str())) {
  if (!archive_)
    return;
  std::vector<char> name(UINT16_MAX + 1); // The format's longest, and a zero.
  for (int status = unzGoToFirstFile(archive_.get());
       status != UNZ_END_OF_LIST_OF_FILE;
       status = unzGoToNextFile(archive_.get())) {
    unz_file_info64 info{};
    if (status != UNZ_OK ||
        unzGetCurrentFileInfo64(archive_.get(), &info, name.data(), name.size(),
                                nullptr, 0, nullptr, 0) != UNZ_OK) {
      members_.clear();
      return;
    }
    std::string text = name.data();
    std::ranges::replace(text, '\\', '/');
    Member member{text, info.uncompressed_size};
    unzGetFilePos64(archive_.get(), &member.position);
    if (member.name.has_filename() &&
        !member.name.filename().string().starts_with('.'))
      members_.push_back(std::move(member));
  }
}

bool ZipArchive::unpack(const Member &member, const std::string &to) const {
  if (unzGoToFilePos64(archive_.get(), &member.position) != UNZ_OK ||
      unzOpenCurrentFile(archive_.get()) != UNZ_OK)
    return false;
  std::uint64_t written = 0;
  if (VSILFILE *file = VSIFOpenL(to.c_str(), "wb")) {
    std::vector<char> buffer(1 << 16);
    while (written < member.size) {
      const int count =
          unzReadCurrentFile(archive_.get(), buffer.data(), buffer.size());
      if (count <= 0 || VSIFWriteL(buffer.data(), count, 1, file) != 1)
        break;
      written += count;
    }
    VSIFCloseL(file);
  }
  // Closing compares the checksum.
  return unzCloseCurrentFile(archive_.get()) == UNZ_OK &&
         written == member.size;
}

} // namespace warren::maps
