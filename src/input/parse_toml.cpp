// The only file that sees toml++. It is compiled from its headers, because the
// packaged library leaves out unquoted keys in any alphabet (α = 0.5).

#undef TOML_SHARED_LIB
#undef TOML_HEADER_ONLY
#define TOML_HEADER_ONLY 1
#define TOML_ENABLE_UNRELEASED_FEATURES 1
#define TOML_ENABLE_FORMATTERS 0

#include <algorithm>
#include <tuple>

#include <fmt/core.h>
#include <toml++/toml.h>

#include "limits.hpp"
#include "toml_size.hpp"
#include "toml_typing.hpp"
#include "warren/input/document.hpp"
#include "warren/support/utf8.hpp"

namespace warren {
namespace {

using Place = SourceText::Place;

Place place_of(const toml::source_region &region) {
  return {static_cast<int>(region.begin.line),
          static_cast<int>(region.begin.column)};
}

/// Steps through text by characters, as toml++ counts them.
struct Cursor {
  std::string_view rest;
  Place place;

  void advance(int characters = 1) {
    for (; characters > 0 && !rest.empty(); --characters) {
      place = rest[0] == '\n' ? Place{place.line + 1, 1}
                              : Place{place.line, place.column + 1};
      rest.remove_prefix(character_at(rest, 0).bytes);
    }
  }

  [[nodiscard]] bool blank_at(std::size_t offset) const {
    const char32_t c = character_at(rest, offset).code;
    return c == ' ' || c == '\t' || c == '\n';
  }

  /// A backslash at the end of a line swallows the blanks that follow.
  void skip_continuations() {
    while (rest.starts_with('\\') && blank_at(1))
      do
        advance();
      while (blank_at(0));
  }

  [[nodiscard]] int escape_length() const {
    if (!rest.starts_with('\\'))
      return 1;
    const char32_t letter = character_at(rest, 1).code;
    return letter == 'U' ? 10 : letter == 'u' ? 6 : letter == 'x' ? 4 : 2;
  }
};

/// Where each byte of a string was typed, from its opening quote on.
std::vector<Place> places_in_string(std::string_view decoded, Cursor cursor) {
  const bool has_escapes = cursor.rest.starts_with('"');
  const bool is_long =
      cursor.rest.starts_with(R"(""")") || cursor.rest.starts_with("'''");
  cursor.advance(is_long ? 3 : 1);
  if (is_long && cursor.rest.starts_with('\n'))
    cursor.advance();
  std::vector<Place> places;
  while (places.size() < decoded.size()) {
    if (has_escapes)
      cursor.skip_continuations();
    places.insert(places.end(), character_at(decoded, places.size()).bytes,
                  cursor.place);
    cursor.advance(has_escapes ? cursor.escape_length() : 1);
  }
  places.push_back(cursor.place);
  return places;
}

void collect_texts(Value &value, std::vector<Value *> &texts) {
  if (value.kind == Value::Kind::text)
    texts.push_back(&value);
  for (Value &item : value.items)
    collect_texts(item, texts);
}

/// In one pass over the file, however many strings share a line.
void place_texts(Value &tree, std::string_view file) {
  const auto order = [](Place place) {
    return std::tuple(place.line, place.column);
  };
  std::vector<Value *> texts;
  collect_texts(tree, texts);
  std::ranges::sort(texts, {},
                    [&](const Value *text) { return order(text->place); });
  Cursor cursor{file, {1, 1}};
  for (Value *text : texts) {
    while (!cursor.rest.empty() && order(cursor.place) < order(text->place))
      cursor.advance();
    text->text_places = places_in_string(text->text, cursor);
  }
}

class Converter {
public:
  Converter(std::string_view text, const Origin &origin)
      : text_(text), origin_(std::make_shared<Origin>(origin)) {}

  [[nodiscard]] Value convert(const toml::node &node, std::string_view key,
                              Place key_place) const {
    if (key.size() > limits::key_bytes)
      throw InputError(
          {origin_->name, key_place.line, key_place.column},
          fmt::format("this key passes the limit of {} bytes. Shorten it.",
                      limits::key_bytes));
    Value value{.key = std::string(key),
                .origin = origin_,
                .place = place_of(node.source()),
                .key_place = key_place};
    if (const auto *table = node.as_table()) {
      for (const auto &[name, entry] : *table)
        value.items.push_back(convert(entry, name, place_of(name.source())));
      std::ranges::sort(value.items, {}, [](const Value &entry) {
        return std::tuple(entry.key_place.line, entry.key_place.column);
      });
    } else if (const auto *list = node.as_array()) {
      value.kind = Value::Kind::list;
      value.items.reserve(list->size());
      for (const toml::node &item : *list)
        value.items.push_back(convert(item, key, key_place));
    } else {
      fill_scalar(value, node);
    }
    return value;
  }

  [[noreturn]] void refuse(const toml::parse_error &error) const {
    const Place place = place_of(error.source());
    const std::string_view rest = from_line(place.line);
    std::string_view cause = error.description();
    if (cause.starts_with("Error while parsing "))
      cause.remove_prefix(cause.find(": ") + 2);
    throw InputError(
        {origin_->name, place.line, place.column},
        fmt::format("this is not valid TOML ({}). {}", cause,
                    remedy_for_syntax(rest.substr(0, rest.find('\n')),
                                      error.description())));
  }

private:
  [[nodiscard]] std::string_view from_line(int line) const {
    Cursor cursor{text_, {1, 1}};
    while (!cursor.rest.empty() && cursor.place.line < line)
      cursor.advance();
    return cursor.rest;
  }

  static void fill_scalar(Value &value, const toml::node &node) {
    if (const auto *text = node.as_string()) {
      value.kind = Value::Kind::text;
      value.text = text->get();
    } else if (const auto *integer = node.as_integer()) {
      value.kind = Value::Kind::integer;
      value.integer = integer->get();
      value.number = static_cast<double>(value.integer);
    } else if (const auto *real = node.as_floating_point()) {
      value.kind = Value::Kind::real;
      value.number = real->get();
    } else if (const auto *boolean = node.as_boolean()) {
      value.kind = Value::Kind::boolean;
      value.integer = boolean->get() ? 1 : 0;
    } else {
      value.kind = Value::Kind::date;
    }
  }

  std::string_view text_;
  std::shared_ptr<const Origin> origin_;
};

} // namespace

Value parse_toml(std::string_view typed, const Origin &origin, TomlSize &size) {
  const std::string text = undo_typesetting(typed);
  size.add(text, origin.name);
  const Converter converter(text, origin);
  try {
    Value tree = converter.convert(toml::parse(text), "", {1, 0});
    place_texts(tree, text);
    return tree;
  } catch (const toml::parse_error &error) {
    converter.refuse(error);
  }
}

Value parse_toml(std::string_view typed, const Origin &origin) {
  TomlSize size;
  return parse_toml(typed, origin, size);
}

} // namespace warren
