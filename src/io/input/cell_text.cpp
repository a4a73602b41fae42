#include "io/input/cell_text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace warren {
namespace {

/// The plain letters of U+00C0 to U+017F.
constexpr std::string_view unaccented = "aaaaaaaceeeeiiiidnoooooxouuuuyts"
                                        "aaaaaaaceeeeiiiidnooooo/ouuuuyty"
                                        "aaaaaaccccccccddddeeeeeeeeeegggg"
                                        "gggghhhhiiiiiiiiiiiijjkkklllllll"
                                        "lllnnnnnnnnnoooooooorrrrrrssssss"
                                        "ssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
static_assert(unaccented.size() == 0x180 - 0xC0);

/// Appends the plain form of the character that `bytes` spell in UTF-8.
void append_plain(std::string &plain, std::string_view bytes) {
  unsigned code = static_cast<unsigned char>(bytes[0]);
  if (bytes.size() > 1)
    code &= 0x7FU >> bytes.size();
  for (const unsigned char c : bytes.substr(1))
    code = code << 6U | (c & 0x3FU);

  if (code >= 0xFF01 && code <= 0xFF5E) // Full-width ASCII.
    code -= 0xFEE0;
  if (code == 0x2212 || code == 0x2013 || code == 0x2014)
    code = '-';
  if (code == 0x2019)
    code = '\'';
  const bool greek_capital = code >= 0x391 && code <= 0x3A9;
  const bool cyrillic_capital = code >= 0x410 && code <= 0x42F;
  const bool invisible =
      (code >= 0x300 && code <= 0x36F) || code == 0x200B || code == 0xFEFF;
  if (code < 0x80) {
    plain += static_cast<char>(std::tolower(static_cast<int>(code)));
  } else if (code >= 0xC0 && code < 0x180) {
    plain += unaccented[code - 0xC0];
  } else if (greek_capital || cyrillic_capital) {
    plain += static_cast<char>(0xC0U | (code + 0x20) >> 6U);
    plain += static_cast<char>(0x80U | ((code + 0x20) & 0x3FU));
  } else if (!invisible) {
    plain += bytes;
  }
}

std::string in_plain_letters(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    std::size_t size = 1;
    while (size < std::min<std::size_t>(text.size(), 4) &&
           (text[size] & 0xC0) == 0x80)
      ++size;
    append_plain(plain, text.substr(0, size));
    text.remove_prefix(size);
  }
  return plain;
}

/// Removes the marks from 1,234,567. False if they are not at thousands.
bool ungroup(std::string &whole, char mark) {
  if (whole.size() % 4 == 0 || whole[0] == '0')
    return false;
  for (std::size_t i = 0; i < whole.size(); ++i)
    if ((whole[i] == mark) != ((whole.size() - i) % 4 == 0))
      return false;
  std::erase(whole, mark);
  return true;
}

std::optional<double> number_with(std::string_view text, char decimal) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+'))
    text.remove_prefix(1);
  const std::size_t end_of_whole = std::min(text.find(decimal), text.find('e'));
  std::string digits(text.substr(0, end_of_whole));
  std::string rest(text.substr(digits.size()));
  if (const std::size_t at = digits.find_first_not_of("0123456789");
      at != std::string::npos) {
    const bool may_group =
        std::string_view(",. '").find(digits[at]) != std::string_view::npos;
    if (!may_group || rest.find('e') != std::string::npos ||
        !ungroup(digits, digits[at]) ||
        digits.find_first_not_of("0123456789") != std::string::npos)
      return std::nullopt;
  }
  if (rest.starts_with(decimal))
    rest[0] = '.';
  digits += rest;
  double value = 0;
  const char *end = digits.data() + digits.size();
  const auto [stop, failure] = std::from_chars(digits.data(), end, value);
  if (failure != std::errc() || stop != end || !std::isfinite(value))
    return std::nullopt;
  return negative ? -value : value;
}

} // namespace

std::string folded(std::string_view text) {
  std::string name;
  for (const char c : in_plain_letters(text))
    if (c != '_' && std::isspace(static_cast<unsigned char>(c)) == 0)
      name += c;
    else if (!name.empty() && name.back() != ' ')
      name += ' ';
  return name.erase(name.find_last_not_of(" .:") + 1);
}

std::string stem_of(std::string_view text) {
  std::string outside;
  int depth = 0;
  for (const char c : text) {
    depth += c == '(' || c == '[' ? 1 : 0;
    outside += depth > 0 || c == '*' ? ' ' : c;
    depth -= depth > 0 && (c == ')' || c == ']') ? 1 : 0;
  }
  return folded(outside);
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words(1);
  for (const unsigned char c : stem_of(text))
    if (std::isalnum(c) != 0 || c >= 0x80)
      words.back() += static_cast<char>(c);
    else if (!words.back().empty())
      words.emplace_back();
  std::erase(words, "");
  return words;
}

bool is_among(std::string_view word, std::string_view list) {
  while (!list.empty()) {
    const std::string_view entry = list.substr(0, list.find(' '));
    if (entry == word)
      return true;
    list.remove_prefix(std::min(entry.size() + 1, list.size()));
  }
  return false;
}

bool is_gap(std::string_view text) {
  const std::string word = folded(text);
  return word.find_first_not_of("-?") == std::string::npos ||
         is_among(word, "na n/a n.a #n/a #nv <na> nan null nd n.d missing");
}

NumberReadings readings_of(std::string_view text) {
  const std::string plain = in_plain_letters(text);
  return {number_with(plain, '.'), number_with(plain, ',')};
}

} // namespace warren
