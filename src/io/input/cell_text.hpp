// What one entry of a table says.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace warren {

/// For comparing names: in lower case, without accents, a closing full stop or
/// colon, or repeated spaces, and with underscores as spaces.
std::string folded(std::string_view text);

/// Folded, and without what stands in brackets: "Hare (pelts)" gives "hare".
std::string stem_of(std::string_view text);

/// The runs of letters and digits in the stem.
std::vector<std::string> words_of(std::string_view text);

/// Whether the word is in a list that is separated by spaces.
bool is_among(std::string_view word, std::string_view list);

/// Empty, NA or the like.
bool is_gap(std::string_view text);

/// A number, read with either decimal mark. The other mark, a space or an
/// apostrophe may stand between thousands.
struct NumberReadings {
  std::optional<double> with_point;
  std::optional<double> with_comma;

  [[nodiscard]] bool any() const { return with_point || with_comma; }
  /// As 1,234 and 1.234 are.
  [[nodiscard]] bool is_ambiguous() const {
    return with_point && with_comma && *with_point != *with_comma;
  }
};

NumberReadings readings_of(std::string_view text);

} // namespace warren
