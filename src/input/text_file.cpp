#include "text_file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <sstream>

#include <fmt/core.h>
#include <iconv.h>

namespace warren {
namespace {

using namespace std::string_view_literals;

std::string read_bytes(const std::filesystem::path &file,
                       const Location &asked_at) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    throw InputError(
        asked_at,
        fmt::format("'{}' is a folder. Name a file in it.", file.string()));
  const std::ifstream stream(file, std::ios::binary);
  if (!stream)
    throw InputError(
        asked_at,
        fmt::format("cannot open '{}': {}. Check the path{}.", file.string(),
                    std::generic_category().message(errno),
                    asked_at.line > 0 ? ", which is relative to this file"
                                      : ""));
  std::ostringstream bytes;
  bytes << stream.rdbuf();
  return bytes.str();
}

struct Decoded {
  std::string text; ///< Up to the first byte that does not fit the encoding.
  bool complete = false;

  [[nodiscard]] int last_line() const {
    return 1 + static_cast<int>(std::ranges::count(text, '\n'));
  }
};

Decoded decode(std::string bytes, const char *encoding) {
  // One byte of any of these encodings gives at most three of UTF-8.
  std::string text(3 * bytes.size(), '\0');
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    return {};
  char *in = bytes.data();
  char *out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return {text, in_left == 0};
}

/// From the byte-order mark, or the zero bytes of a first ASCII character.
/// Null if the file does not tell.
const char *evident_encoding(std::string_view bytes) {
  constexpr auto marks =
      std::to_array<std::pair<std::string_view, const char *>>({
          {"\xFF\xFE\0\0"sv, "UTF-32LE"},
          {"\0\0\xFE\xFF"sv, "UTF-32BE"},
          {"\xFF\xFE"sv, "UTF-16LE"},
          {"\xFE\xFF"sv, "UTF-16BE"},
          {"\xEF\xBB\xBF"sv, "UTF-8"},
      });
  for (const auto &[mark, encoding] : marks)
    if (bytes.starts_with(mark))
      return encoding;
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0))
    return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  return nullptr;
}

std::string with_plain_line_ends(std::string_view text) {
  while (text.starts_with("\xEF\xBB\xBF"))
    text.remove_prefix(3);
  if (text.ends_with('\x1A')) // The end-of-file mark of DOS.
    text.remove_suffix(1);
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t i = 0; i < text.size(); ++i)
    if (!text.substr(i).starts_with("\r\n"))
      plain += text[i] == '\r' ? '\n' : text[i];
  return plain;
}

} // namespace

std::string read_text_file(const std::filesystem::path &file,
                           const Location &asked_at, Warnings &warnings) {
  const std::string bytes = read_bytes(file, asked_at);
  const char *encoding = evident_encoding(bytes);
  Decoded decoded = decode(bytes, encoding != nullptr ? encoding : "UTF-8");
  const Location doubt{file, decoded.complete ? 1 : decoded.last_line()};
  // Letters that came out right before the bad byte show damaged UTF-8.
  const bool guessing = !decoded.complete && encoding == nullptr &&
                        std::ranges::all_of(decoded.text, [](unsigned char c) {
                          return c < 0x80;
                        });
  if (guessing)
    decoded = decode(bytes, "WINDOWS-1252");
  if (!decoded.complete || decoded.text.find('\0') != std::string::npos)
    throw InputError(doubt, "this is not plain text in a known encoding. Save "
                            "the file as plain text in UTF-8.");
  if (guessing)
    warnings.push_back(doubt.annotate(
        "this line is not UTF-8, so the file is read as Windows-1252. If "
        "letters come out wrong, save it as UTF-8."));
  return with_plain_line_ends(decoded.text);
}

} // namespace warren
