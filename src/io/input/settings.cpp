#include "io/input/settings.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "io/input/value.hpp"

namespace warren {
namespace {

bool names_a_file(const std::string &key, const Value &value) {
  const auto is = [&](const char *name) { return value.key == name; };
  if (key == "domain." + value.key)
    return is("mesh") || is("outline") || is("raster") || is("patches") ||
           is("links");
  return is("raster") && std::ranges::count(key, '.') == 2 &&
         (key.starts_with("fields.") || key.starts_with("initial."));
}

/// A space stays only where it parts two words, as in "a and b".
std::string without_idle_spaces(const std::string &text) {
  const auto is_in_word = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c >= 0x80;
  };
  std::string result;
  bool after_space = false;
  for (const char c : text) {
    const bool is_space = std::isspace(static_cast<unsigned char>(c)) != 0;
    if (after_space && is_in_word(c) && !result.empty() &&
        is_in_word(result.back()))
      result += ' ';
    if (!is_space)
      result += c;
    after_space = is_space;
  }
  return result;
}

std::string setting_text(const Value &value) {
  constexpr std::size_t longest_list = 16;
  if (value.kind == Value::Kind::boolean)
    return value.integer != 0 ? "true" : "false";
  if (value.is_number())
    return fmt::format("{}", value.number);
  if (value.kind != Value::Kind::list)
    return without_idle_spaces(value.text);
  if (value.items.size() > longest_list) {
    std::uint64_t hash = 0;
    for (const Value &item : value.items)
      hash = hash_text(setting_text(item) + ",", hash);
    return fmt::format("a list of {} with the hash {:x}", value.items.size(),
                       hash);
  }
  std::vector<std::string> items(value.items.size());
  std::ranges::transform(value.items, items.begin(), setting_text);
  return "[" + join(items, ", ") + "]";
}

void add_settings(const std::string &key, const Value &value,
                  Settings &settings) {
  if (value.kind == Value::Kind::table) {
    for (const Value &entry : value.items)
      add_settings(key.empty() ? entry.key : key + "." + entry.key, entry,
                   settings);
  } else if (!value.items.empty() &&
             value.items.front().kind == Value::Kind::table) {
    for (std::size_t k = 0; k < value.items.size(); ++k)
      add_settings(fmt::format("{}[{}]", key, k + 1), value.items[k], settings);
  } else if (!names_a_file(key, value)) {
    settings[key] = setting_text(value);
  }
}

} // namespace

Settings typed_settings(const Scenario &scenario) {
  Settings settings;
  add_settings("", *scenario.document, settings);
  return settings;
}

} // namespace warren
