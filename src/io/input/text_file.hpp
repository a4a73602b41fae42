#pragma once

#include <filesystem>
#include <string>

#include "io/input/limits.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// A text file as UTF-8 with \n line ends, however it was saved: with a
/// byte-order mark, in UTF-16 or UTF-32, or (with a warning) in Windows-1252.
/// A file that cannot be opened, or is too large, is reported at `asked_at`.
std::string read_text_file(const std::filesystem::path &file,
                           const Location &asked_at, Warnings &warnings,
                           std::size_t most_bytes = limits::table_file_bytes);

} // namespace warren
