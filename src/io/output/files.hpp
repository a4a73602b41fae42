#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string_view>

namespace warren {

struct FileStamp;

// Failures throw ComputationError, with the path, the cause and the remedy.
// In a folder that has an OwnedFiles, writing and removing go through that.

/// Makes a folder and its parents, unless they exist.
void make_folder(const std::filesystem::path &folder);

/// A reader sees the old file or the whole new one, never a part, and a failure
/// leaves the old one in place. It does not wait for the disk, so a power cut
/// may still lose the file.
void write_atomically(const std::filesystem::path &path,
                      std::string_view content);

/// The same for content that lies in several places in memory. Giving its stamp
/// saves working that out again.
void write_atomically(const std::filesystem::path &path,
                      std::span<const std::string_view> parts,
                      const FileStamp *stamp = nullptr);

/// The same, and the file is on the disk when this returns.
void write_durably(const std::filesystem::path &path,
                   std::span<const std::string_view> parts);

/// Waits until a file, or a folder's list of names, is on the disk. Does
/// nothing if it is missing.
void make_durable(const std::filesystem::path &path);

/// Whether it is a regular file, and no link to one.
bool is_plain_file(const std::filesystem::path &path);

/// Removes a plain file, unless it is the user's. Returns whether it is gone.
bool remove_own_file(const std::filesystem::path &path);

/// The same for the files in a folder whose names are chosen, and then for the
/// folder if that has emptied it.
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
/// Of the file's first `most_bytes`.
FileStamp stamp_of_file(const std::filesystem::path &path,
                        std::uint64_t most_bytes = UINT64_MAX);
bool file_matches(const std::filesystem::path &path, const FileStamp &stamp);

/// Where write_atomically builds a file. Only a killed process leaves one.
std::filesystem::path partial_path(const std::filesystem::path &path);

/// Makes an empty file at partial_path(path), and returns its descriptor.
int open_partial(const std::filesystem::path &path);

/// Writes to a descriptor. Returns 0, or the errno value of the failure.
int write_bytes(int file, std::string_view bytes);

/// Moves the file at partial_path(path) into place, or removes it on failure.
void publish_partial(const std::filesystem::path &path,
                     const std::function<FileStamp()> &stamp);

/// Reports the failure that the errno value `code` describes.
[[noreturn]] void throw_write_error(const std::filesystem::path &path,
                                    int code);

} // namespace warren
