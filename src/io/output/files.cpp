#include "io/output/files.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <fstream>
#include <vector>

#include <fcntl.h>
#include <libdeflate.h>
#include <unistd.h>

#include "io/output/owned_files.hpp"
#include "warren/support/error.hpp"

namespace warren {
namespace {

std::string cause_and_remedy(int code) {
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  return std::generic_category().message(code == 0 ? EIO : code) +
         (full ? ". Free some space, or choose a folder on another disk."
               : ". Choose a folder that you may write to.");
}

/// A large file is written faster if its space is claimed in one piece. This is
/// only a hint: a full disk shows in the writes.
void reserve_space(int file, std::span<const std::string_view> parts) {
  constexpr off_t large = 1 << 18;
  off_t size = 0;
  for (const std::string_view part : parts)
    size += static_cast<off_t>(part.size());
  if (size >= large)
    static_cast<void>(fallocate(file, 0, 0, size));
}

/// Returns 0, or the errno value of the failure. Some file systems have no way
/// to wait, and say EINVAL.
int wait_for_disk(int file) {
  return fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP ? 0 : errno;
}

void replace_file(const std::filesystem::path &path,
                  std::span<const std::string_view> parts,
                  const FileStamp *stamp, bool durably) {
  const int file = open_partial(path);
  reserve_space(file, parts);
  int code = 0;
  for (std::size_t k = 0; k < parts.size() && code == 0; ++k)
    code = write_bytes(file, parts[k]);
  if (code == 0 && durably)
    code = wait_for_disk(file);
  if (close(file) != 0 && code == 0)
    code = errno;
  if (code != 0) {
    unlink(partial_path(path).c_str());
    throw_write_error(path, code);
  }
  publish_partial(path,
                  [&] { return stamp != nullptr ? *stamp : stamp_of(parts); });
}

} // namespace

int open_partial(const std::filesystem::path &path) {
  if (OwnedFiles *guard = OwnedFiles::guard_of(path))
    guard->prepare(path);
  const std::filesystem::path partial = partial_path(path);
  unlink(partial.c_str()); // It might be a link to some other file.
  const int file =
      open(partial.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0)
    throw_write_error(path, errno);
  return file;
}

int write_bytes(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written >= 0)
      bytes.remove_prefix(static_cast<std::size_t>(written));
    else if (errno != EINTR)
      return errno;
  }
  return 0;
}

void publish_partial(const std::filesystem::path &path,
                     const std::function<FileStamp()> &stamp) {
  const std::filesystem::path partial = partial_path(path);
  try {
    if (OwnedFiles *guard = OwnedFiles::guard_of(path))
      guard->admit(path, stamp);
    if (std::rename(partial.c_str(), path.c_str()) != 0)
      throw_write_error(path, errno);
  } catch (const ComputationError &) {
    unlink(partial.c_str());
    throw;
  }
}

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
                      std::span<const std::string_view> parts,
                      const FileStamp *stamp) {
  replace_file(path, parts, stamp, false);
}

void write_durably(const std::filesystem::path &path,
                   std::span<const std::string_view> parts) {
  replace_file(path, parts, nullptr, true);
  make_durable(std::filesystem::absolute(path).parent_path());
}

void make_durable(const std::filesystem::path &path) {
  const int file = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (file < 0)
    return;
  const int code = wait_for_disk(file);
  close(file);
  if (code != 0)
    throw_write_error(path, code);
}

bool is_plain_file(const std::filesystem::path &path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(
      std::filesystem::symlink_status(path, ignored));
}

bool remove_own_file(const std::filesystem::path &path) {
  OwnedFiles *guard = OwnedFiles::guard_of(path);
  if (!is_plain_file(path) || (guard != nullptr && !guard->release(path)))
    return false;
  if (unlink(path.c_str()) != 0 && errno != ENOENT)
    throw_write_error(path, errno);
  return true;
}

void remove_files(const std::filesystem::path &folder,
                  const std::function<bool(const std::string &)> &is_chosen) {
  namespace fs = std::filesystem;
  std::error_code error;
  std::vector<fs::path> files;
  for (const auto &entry : fs::directory_iterator(folder, error))
    if (is_chosen(entry.path().filename().string()))
      files.push_back(entry.path());
  bool any_removed = false;
  for (const fs::path &file : files)
    any_removed |= remove_own_file(file);
  if (any_removed && fs::is_directory(fs::symlink_status(folder, error)))
    fs::remove(folder, error); // Fails, rightly, if files are left.
}

void FileStamp::add(std::string_view bytes) {
  if (bytes.empty()) // Given no address, libdeflate would start afresh.
    return;
  size += bytes.size();
  checksum = libdeflate_crc32(checksum, bytes.data(), bytes.size());
}

FileStamp stamp_of(std::span<const std::string_view> parts) {
  FileStamp stamp;
  for (const std::string_view part : parts)
    stamp.add(part);
  return stamp;
}

FileStamp stamp_of_file(const std::filesystem::path &path,
                        std::uint64_t most_bytes) {
  std::ifstream file(path, std::ios::binary);
  std::vector<char> buffer(std::min<std::uint64_t>(most_bytes, 1U << 18U));
  FileStamp found;
  while (file && found.size < most_bytes) {
    file.read(buffer.data(),
              static_cast<std::streamsize>(std::min<std::uint64_t>(
                  buffer.size(), most_bytes - found.size)));
    found.add({buffer.data(), static_cast<std::size_t>(file.gcount())});
  }
  return found;
}

bool file_matches(const std::filesystem::path &path, const FileStamp &stamp) {
  std::error_code error;
  return std::filesystem::file_size(path, error) == stamp.size && !error &&
         stamp_of_file(path, stamp.size) == stamp;
}

void write_atomically(const std::filesystem::path &path,
                      std::string_view content) {
  write_atomically(path, std::span(&content, 1));
}

} // namespace warren
