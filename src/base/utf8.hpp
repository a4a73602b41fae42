#pragma once

#include <algorithm>
#include <string_view>

namespace warren {

/// One character of UTF-8 text.
struct Character {
  char32_t code = 0; ///< 0 past the end, U+FFFD where the bytes are no UTF-8.
  std::size_t bytes = 0;
};

constexpr Character character_at(std::string_view text, std::size_t offset) {
  constexpr Character invalid{0xFFFD, 1};
  if (offset >= text.size())
    return {};
  const auto lead = static_cast<unsigned char>(text[offset]);
  if (lead < 0x80)
    return {lead, 1};
  const std::size_t bytes = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || offset + bytes > text.size())
    return invalid;
  char32_t code = lead & (0x7FU >> bytes);
  for (const char c : text.substr(offset + 1, bytes - 1)) {
    const auto byte = static_cast<unsigned char>(c);
    if ((byte & 0xC0U) != 0x80)
      return invalid;
    code = (code << 6U) | (byte & 0x3FU);
  }
  return {code, bytes};
}

/// The ASCII character that a word processor or a typeset paper has dressed up
/// (a no-break space, a long minus, a curly quote), or else the code itself.
constexpr char32_t plain_form(char32_t code) {
  const auto among = [code](std::u32string_view forms) {
    return std::ranges::find(forms, code) != forms.end();
  };
  if ((code >= 0x2000 && code <= 0x200B) ||
      among(U"\u00A0\u202F\u205F\u2060\u3000\uFEFF"))
    return ' ';
  if (among(U"\u2212\u2010\u2011\u2012\u2013"))
    return '-';
  if (among(U"×·⋅∙∗"))
    return '*';
  if (among(U"÷∕⁄"))
    return '/';
  if (among(U"′’‘ʹʼ´"))
    return '\'';
  if (among(U"“”„"))
    return '"';
  return code;
}

} // namespace warren
