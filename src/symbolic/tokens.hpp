#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "warren/support/error.hpp"

namespace warren {

/// Text that a user typed, and where.
struct SourceText {
  struct Place {
    int line = 0;
    int column = 0;
  };

  std::string text;
  Location location;
  /// Where each byte stands in the file, and then the end. May be empty.
  std::vector<Place> places;

  [[nodiscard]] Location at(std::size_t offset) const;
};

/// A word of an expression or a rule.
struct Token {
  enum class Kind : std::uint8_t { number, name, sign, end };

  Kind kind = Kind::end;
  std::string text; ///< A pasted sign is in its plain form: "*" for "×".
  std::size_t offset = 0;
  double value = 0; ///< Of a number.

  /// Whether it is this sign, or this word.
  [[nodiscard]] bool is(std::string_view spelling) const {
    return text == spelling;
  }
};

/// Rules have no exponents, so that "2E+2F" is two E and two F, and not 200 F.
enum class Exponents : std::uint8_t { allowed, none };

/// The last token is of kind `end`. Throws InputError.
std::vector<Token> tokenize(const SourceText &source, Exponents exponents);

/// Whether the text is a letter of any alphabet or an underscore, followed by
/// more of those and digits.
bool is_name(std::string_view text);

} // namespace warren
