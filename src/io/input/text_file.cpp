#include "io/input/text_file.hpp"

#include <array>
#include <cerrno>
#include <fstream>

#include <fmt/core.h>

#include "base/encoding.hpp"

namespace warren {
namespace {

std::string read_bytes(const std::filesystem::path &file,
                       const Location &asked_at, std::size_t most_bytes) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    throw InputError(
        asked_at,
        fmt::format("'{}' is a folder. Name a file in it.", file.string()));
  // The command line may name a pipe. One that a file names might never end.
  if (asked_at.line > 0 && std::filesystem::is_other(file, ignored))
    throw InputError(asked_at,
                     fmt::format("'{}' is a pipe or a device. Name an ordinary "
                                 "file.",
                                 file.string()));
  std::ifstream stream(file, std::ios::binary);
  if (!stream)
    throw InputError(
        asked_at,
        fmt::format("cannot open '{}': {}. Check the path{}.", file.string(),
                    std::generic_category().message(errno),
                    asked_at.line > 0 ? ", which is relative to this file"
                                      : ""));
  std::string bytes;
  for (std::array<char, 16384> piece{}; stream && bytes.size() <= most_bytes;) {
    stream.read(piece.data(), piece.size());
    bytes.append(piece.data(), stream.gcount());
  }
  if (bytes.size() > most_bytes)
    throw InputError(asked_at,
                     fmt::format("'{}' is larger than the limit of {} MiB. "
                                 "Check that it is the right file; large maps "
                                 "belong in a raster or a mesh.",
                                 file.string(), most_bytes >> 20U));
  return bytes;
}

} // namespace

std::string read_text_file(const std::filesystem::path &file,
                           const Location &asked_at, Warnings &warnings,
                           std::size_t most_bytes) {
  DecodedText decoded = decode_text(read_bytes(file, asked_at, most_bytes));
  const Location doubt{file, decoded.doubtful_line};
  if (!decoded.is_text)
    throw InputError(doubt, "this is not plain text in a known encoding. Save "
                            "the file as plain text in UTF-8.");
  if (decoded.is_windows_1252)
    warnings.push_back(doubt.annotate(
        "this line is not UTF-8, so the file is read as Windows-1252. If "
        "letters come out wrong, save it as UTF-8."));
  return std::move(decoded.text);
}

} // namespace warren
