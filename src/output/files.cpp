#include "warren/output/files.hpp"

#include <cerrno>
#include <cstdio>
#include <fstream>

#include "warren/support/error.hpp"

namespace warren {
namespace {

std::string cause_and_remedy(int code) {
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  return std::generic_category().message(code == 0 ? EIO : code) +
         (full ? ". Free some space, or choose a folder on another disk."
               : ". Choose a folder that you may write to.");
}

} // namespace

void throw_write_error(const std::filesystem::path &path, int code) {
  throw ComputationError("cannot write '" + path.string() +
                         "': " + cause_and_remedy(code));
}

void make_folder(const std::filesystem::path &folder) {
  std::error_code error;
  if (!folder.empty())
    std::filesystem::create_directories(folder, error);
  if (error)
    throw ComputationError("cannot make the folder '" + folder.string() +
                           "': " + cause_and_remedy(error.value()));
}

std::filesystem::path partial_path(const std::filesystem::path &path) {
  return path.string() + ".partial";
}

void write_atomically(const std::filesystem::path &path,
                      std::span<const std::string_view> parts) {
  const std::filesystem::path partial = partial_path(path);
  errno = 0;
  std::ofstream file(partial, std::ios::binary);
  if (!file)
    throw_write_error(path, errno);
  for (const std::string_view part : parts)
    file.write(part.data(), static_cast<std::streamsize>(part.size()));
  file.close();
  if (!file || std::rename(partial.c_str(), path.c_str()) != 0) {
    const int code = errno;
    std::error_code ignored;
    std::filesystem::remove(partial, ignored);
    throw_write_error(path, code);
  }
}

void write_atomically(const std::filesystem::path &path,
                      std::string_view content) {
  write_atomically(path, std::span(&content, 1));
}

} // namespace warren
