#include "base/encoding.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include <iconv.h>

namespace warren {
namespace {

/// Converts up to the first byte that does not fit the encoding, and returns
/// whether that was the end.
bool convert_to_utf8(std::string_view bytes, const char *encoding,
                     std::string &text) {
  text.clear();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    return false;
  char *in = const_cast<char *>(bytes.data()); // iconv only reads it.
  std::size_t in_left = bytes.size();
  std::array<char, 16384> piece{};
  for (bool moving = true; moving && in_left > 0;) {
    char *out = piece.data();
    std::size_t out_left = piece.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    text.append(piece.data(), out);
    moving = out != piece.data();
  }
  iconv_close(converter);
  return in_left == 0;
}

std::string with_plain_line_ends(std::string_view text) {
  while (text.starts_with("\xEF\xBB\xBF"))
    text.remove_prefix(3);
  if (text.ends_with('\x1A')) // The end-of-file mark of DOS.
    text.remove_suffix(1);
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t at = 0; (at = text.find('\r')) != std::string_view::npos;) {
    plain.append(text.substr(0, at)).push_back('\n');
    text.remove_prefix(at + (text.substr(at).starts_with("\r\n") ? 2 : 1));
  }
  plain.append(text);
  return plain;
}

} // namespace

const char *evident_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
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

DecodedText decode_text(std::string_view bytes) {
  const char *encoding = evident_encoding(bytes);
  DecodedText decoded;
  std::string text;
  if (!convert_to_utf8(bytes, encoding != nullptr ? encoding : "UTF-8", text)) {
    decoded.doubtful_line += static_cast<int>(std::ranges::count(text, '\n'));
    // Letters that came out right before the bad byte show damaged UTF-8.
    decoded.is_windows_1252 =
        encoding == nullptr &&
        std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
    decoded.is_text =
        decoded.is_windows_1252 && convert_to_utf8(bytes, "WINDOWS-1252", text);
  }
  decoded.is_text = decoded.is_text && text.find('\0') == std::string::npos;
  decoded.text = with_plain_line_ends(text);
  return decoded;
}

} // namespace warren
