#include "io/input/settings.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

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

/// Walks the file, and keeps what --resume must find unchanged.
struct SettingsWalk {
  const Value &document;
  std::string method;
  Settings settings = default_settings();
  std::vector<std::string> path;

  [[nodiscard]] bool must_match(const Key &key) const {
    return key.on_resume == OnResume::must_match &&
           (key.methods.empty() || std::ranges::count(key.methods, method) > 0);
  }

  /// A number that has a default is given by its value, to compare with that.
  [[nodiscard]] std::string text_of(const Value &value, const Key *key) const {
    if (key != nullptr && key->type.kind == KeyType::whole)
      return std::to_string(
          static_cast<std::uint64_t>(value.as_integer(INT64_MIN, INT64_MAX)));
    if (key == nullptr || key->type.kind != KeyType::number ||
        !key->has_default() || value.is_number())
      return setting_text(value);
    Names names;
    Warnings given_already;
    read_model(document, names, given_already);
    return fmt::format("{}", names.constant(value));
  }

  void add(const std::string &label, const Value &value, const Key *key) {
    if (value.kind == Value::Kind::table) {
      for (const Value &entry : value.items) {
        path.push_back(entry.key);
        if (const Key *inner = key_at(path);
            inner == nullptr || must_match(*inner))
          add(label.empty() ? entry.key : label + "." + entry.key, entry,
              inner);
        path.pop_back();
      }
    } else if (!value.items.empty() &&
               value.items.front().kind == Value::Kind::table) {
      for (std::size_t k = 0; k < value.items.size(); ++k)
        add(fmt::format("{}[{}]", label, k + 1), value.items[k], key);
    } else {
      settings[label] = text_of(value, key);
    }
  }
};

} // namespace

Settings default_settings() {
  Settings settings;
  for (const KeyGroup &group : key_groups()) {
    const std::string &table = group.tables.front();
    const Key *parent = key_at({table});
    if (!table.empty() &&
        (parent == nullptr || parent->type.kind != KeyType::table ||
         parent->on_resume != OnResume::must_match))
      continue;
    for (const Key &key : group.keys)
      if (key.has_default() && key.on_resume == OnResume::must_match)
        settings[table.empty() ? key.name : table + "." + key.name] =
            setting_text(key.default_value());
  }
  return settings;
}

Settings settings_to_match(const Scenario &scenario) {
  const Value &document = *scenario.document;
  SettingsWalk walk{document,
                    Table(document, "").table("solver").word("method")};
  walk.add("", document, nullptr);
  return walk.settings;
}

} // namespace warren
