#include "io/input/toml_typing.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/utf8.hpp"

namespace warren {
namespace {

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

/// What follows the first '=', without a comment or surrounding blanks.
std::string_view right_side(std::string_view line) {
  line.remove_prefix(line.find('=') + 1);
  line = line.substr(0, line.find('#'));
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  return line.substr(0, line.find_last_not_of(" \t") + 1);
}

std::string remedy_for_value(std::string_view value) {
  if (value.empty())
    return "Put a value after the '=', on the same line.";
  if (value == "True" || value == "TRUE" || value == "False" ||
      value == "FALSE")
    return "Write true and false in small letters.";
  if (value.starts_with('\''))
    return "Use double quotes, because a prime ends text in single ones.";
  if (value.starts_with('"'))
    return "Put the whole value between one pair of straight double quotes.";
  if (value.starts_with('[') || value.starts_with('{'))
    return "Close every bracket, separate items with commas, write numbers as "
           "in 0.5, and put names and expressions in double quotes.";
  if (value.ends_with(';') || value.ends_with(','))
    return fmt::format("Delete the '{}' at the end.", value.back());
  if (value.find_first_not_of("0123456789+-.,eE ") == std::string_view::npos)
    return "Write a number as in 0.5, 2.0 or 1e-3, with a digit on each side "
           "of the point and no commas; put arithmetic in double quotes.";
  return fmt::format("Put text and expressions in double quotes: \"{}\".",
                     value);
}

} // namespace

std::size_t verbatim_length(std::string_view text) {
  if (text.starts_with('#'))
    return std::min(text.find('\n'), text.size());
  if (!text.starts_with('"') && !text.starts_with('\''))
    return 0;
  for (const std::string_view quote : {R"(""")", "'''", "\"", "'"}) {
    if (!text.starts_with(quote))
      continue;
    std::size_t end = quote.size();
    while (end < text.size() && !text.substr(end).starts_with(quote))
      end += quote[0] == '"' && text[end] == '\\' ? 2 : 1;
    // A long string may end in quotes of its own, as a prime does in '''R''''.
    end = quote.size() > 1 ? text.find_first_not_of(quote[0], end) : end + 1;
    return std::min(end, text.size());
  }
  return 0;
}

std::string undo_typesetting(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  bool in_curly_quotes = false;
  while (!text.empty()) {
    const Character c = character_at(text, 0);
    const char32_t form = c.code < 0x80 ? c.code : plain_form(c.code);
    const std::size_t verbatim = in_curly_quotes ? 0 : verbatim_length(text);
    const std::size_t length = std::max(verbatim, c.bytes);
    if (verbatim == 0 &&
        (form == '"' || (!in_curly_quotes && (form == ' ' || form == '-')))) {
      plain += static_cast<char>(form);
      in_curly_quotes = form == '"' && !in_curly_quotes;
    } else {
      plain += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return plain;
}

std::string remedy_for_syntax(std::string_view line,
                              std::string_view description) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  if (contains(description, "redefine"))
    return "Give each key and each [table] once; only [[mechanism]], with "
           "double brackets, is repeated.";
  if (contains(line, "‘") || (contains(line, "”") && contains(line, "\"")))
    return "Retype the curly quotes as straight double ones (\").";
  if (contains(line, "\\") && contains(description, "string"))
    return "A backslash in quotes starts an escape. Separate folders with '/'.";
  if (contains(description, "array") && !contains(line, "["))
    return "Check that the list above is closed with ']', and that commas "
           "separate its items.";
  if (line.starts_with('%') || line.starts_with("//") || line.starts_with(';'))
    return "Start a comment with '#'.";
  if (line.starts_with("```"))
    return "Delete the lines of backticks, which came along from Markdown.";
  if (contains(line.substr(0, line.find('=')), "\u00B5"))
    return "A key with the micro sign needs quotes, as in \"\u00B5\" = 0.5.";
  if (line.starts_with('['))
    return "A table starts with its name in brackets on a line of its own, as "
           "in [time].";
  if (!contains(line, "=") || contains(description, "expected '='") ||
      line.starts_with('='))
    return "Write one 'key = value' a line, with a single word as the key.";
  return remedy_for_value(right_side(line));
}

} // namespace warren
