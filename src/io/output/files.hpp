#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string_view>

namespace warren {

// Failures throw ComputationError, with the path, the cause and the remedy.

/// Makes a folder and its parents, unless they exist.
void make_folder(const std::filesystem::path &folder);

/// A reader sees the old file or the whole new one, never a part, and a failure
/// leaves the old one in place. It does not wait for the disk, so a power cut
/// may still lose the file.
void write_atomically(const std::filesystem::path &path,
                      std::string_view content);

/// The same for content that lies in several places in memory.
void write_atomically(const std::filesystem::path &path,
                      std::span<const std::string_view> parts);

/// The same, and the file is on the disk when this returns.
void write_durably(const std::filesystem::path &path,
                   std::span<const std::string_view> parts);

/// Waits until a file, or a folder's list of names, is on the disk. Does
/// nothing if it is missing.
void make_durable(const std::filesystem::path &path);

/// Removes the files in a folder whose names are chosen, and then the folder if
/// that leaves it empty.
void remove_files(const std::filesystem::path &folder,
                  const std::function<bool(const std::string &)> &is_chosen);

/// Enough to tell whether a file is still as it was written.
struct FileStamp {
  std::uint64_t size = 0;
  std::uint32_t checksum = 0; ///< CRC-32, as in gzip.

  void add(std::string_view bytes);
  bool operator==(const FileStamp &) const = default;
};
FileStamp stamp_of(std::span<const std::string_view> parts);
bool file_matches(const std::filesystem::path &path, const FileStamp &stamp);

/// Where write_atomically builds a file. Only a killed process leaves one.
std::filesystem::path partial_path(const std::filesystem::path &path);

/// Reports the failure that the errno value `code` describes.
[[noreturn]] void throw_write_error(const std::filesystem::path &path,
                                    int code);

} // namespace warren
