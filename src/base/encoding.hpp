// Text as editors and spreadsheets save it.

#pragma once

#include <string>
#include <string_view>

namespace warren {

/// The name that iconv gives to the encoding which a file's first four bytes
/// show: by a byte-order mark, or by the zero bytes of an ASCII character. Null
/// if they do not tell.
const char *evident_encoding(std::string_view bytes);

struct DecodedText {
  std::string text;    ///< UTF-8, with \n line ends and no byte-order mark.
  bool is_text = true; ///< If not, the bytes fit no known encoding.
  bool is_windows_1252 = false; ///< A guess, since the bytes are no UTF-8.
  int doubtful_line = 1;        ///< Where either was first seen.
};

/// Reads UTF-8, UTF-16, UTF-32 and Windows-1252, with any line ends.
DecodedText decode_text(std::string_view bytes);

} // namespace warren
