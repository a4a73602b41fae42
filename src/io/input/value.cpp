#include "io/input/value.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace warren {
namespace {

std::string what_it_is(const Value &value) {
  switch (value.kind) {
  case Value::Kind::table:
    return "a table";
  case Value::Kind::list:
    return value.items.empty()
               ? "an empty list"
               : fmt::format("a list of {}", value.items.size());
  case Value::Kind::text:
    return fmt::format("the text \"{}\"", value.text);
  case Value::Kind::integer:
    return fmt::format("{}", value.integer);
  case Value::Kind::real:
    return fmt::format("{}", value.number);
  case Value::Kind::boolean:
    return value.integer != 0 ? "true" : "false";
  case Value::Kind::date:
    break;
  }
  return "a date or a time of day";
}

} // namespace

Location Value::location() const {
  return {origin->name, place.line, place.column};
}

Location Value::key_location() const {
  return {origin->name, key_place.line, key_place.column};
}

const Value *Value::find(std::string_view name) const {
  const auto found = std::ranges::find(items, name, &Value::key);
  return kind != Kind::table || found == items.end() ? nullptr : &*found;
}

Value *Value::find(std::string_view name) {
  const Value *found = std::as_const(*this).find(name);
  return found == nullptr ? nullptr : &items[found - items.data()];
}

std::vector<std::string> Value::keys() const {
  std::vector<std::string> names;
  for (const Value &entry : as_table())
    names.push_back(entry.key);
  return names;
}

void Value::put(Value entry) {
  if (Value *old = find(entry.key))
    *old = std::move(entry);
  else
    items.push_back(std::move(entry));
}

bool Value::as_boolean() const {
  if (kind != Kind::boolean)
    refuse("true or false, without quotes");
  return integer != 0;
}

double Value::as_number() const {
  if (!is_number())
    refuse("a number");
  if (!std::isfinite(number))
    refuse("a finite number");
  return number;
}

std::int64_t Value::as_integer(std::int64_t least, std::int64_t most) const {
  constexpr double largest_exact = 0x1p53;
  const bool whole_real = kind == Kind::real && number == std::floor(number) &&
                          std::abs(number) <= largest_exact;
  const std::int64_t whole =
      whole_real ? static_cast<std::int64_t>(number) : integer;
  if ((kind != Kind::integer && !whole_real) || whole < least || whole > most)
    refuse(least == INT64_MIN
               ? "a whole number"
               : fmt::format("a whole number from {} to {}", least, most));
  return whole;
}

const std::string &Value::as_text() const {
  if (kind != Kind::text)
    refuse("text in quotes");
  return text;
}

SourceText Value::as_source() const {
  return {as_text(), location(), text_places};
}

std::filesystem::path Value::as_path() const {
  std::string typed = as_text();
  if (typed.empty())
    refuse("the name of a file");
  if (std::ranges::any_of(typed, [](unsigned char c) { return c < ' '; }))
    throw InputError(location(),
                     "this path holds a control character, because a backslash "
                     "in quotes starts an escape such as \\n. Separate folders "
                     "with '/'.");
  std::error_code ignored;
  if (!std::filesystem::exists(origin->folder / typed, ignored))
    std::ranges::replace(typed, '\\', '/');
  return origin->folder / typed;
}

std::span<const Value> Value::as_list() const {
  return kind == Kind::list ? std::span(items) : std::span(this, 1);
}

std::span<const Value> Value::as_table() const {
  if (kind != Kind::table)
    refuse(fmt::format("a table, such as [{}] with its keys below", key));
  return items;
}

void Value::refuse(std::string_view expected) const {
  throw InputError(location(), fmt::format("'{}' must be {}, but is {}.", key,
                                           expected, what_it_is(*this)));
}

std::string place_name(const Location &location) {
  return location.line > 0 ? fmt::format("{}:{}", location.file, location.line)
                           : location.file;
}

} // namespace warren
