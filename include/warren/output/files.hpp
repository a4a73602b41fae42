#pragma once

#include <filesystem>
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

/// Where write_atomically builds a file. Only a killed process leaves one.
std::filesystem::path partial_path(const std::filesystem::path &path);

/// Reports the failure that the errno value `code` describes.
[[noreturn]] void throw_write_error(const std::filesystem::path &path,
                                    int code);

} // namespace warren
