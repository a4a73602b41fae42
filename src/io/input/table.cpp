#include "io/input/table.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/document.hpp"
#include "io/input/names.hpp"

namespace warren {
namespace {

/// Whether a path's tables are those of a pattern such as "fields.*".
bool lies_in(const std::vector<std::string> &path, std::string_view pattern) {
  for (std::size_t k = 0; k + 1 < path.size(); ++k) {
    const std::string_view part = pattern.substr(0, pattern.find('.'));
    if (part.empty() || (part != "*" && part != path[k]))
      return false;
    pattern.remove_prefix(std::min(part.size() + 1, pattern.size()));
  }
  return pattern.empty();
}

} // namespace

Value Key::default_value() const {
  if (type.kind == KeyType::word)
    return {.kind = Value::Kind::text, .key = name, .text = type.words.front()};
  return parse_toml(name + " = " + if_absent.typed, {"the default"}).items[0];
}

std::vector<const Key *> keys_of(std::string_view group) {
  std::vector<const Key *> keys;
  for (const KeyGroup &candidate : key_groups())
    if (candidate.name == group || candidate.tables.front() == group)
      for (const Key &key : candidate.keys)
        keys.push_back(&key);
  return keys;
}

const Key *key_at(const std::vector<std::string> &path) {
  for (const KeyGroup &group : key_groups())
    for (const std::string &table : group.tables)
      if (const auto key =
              std::ranges::find(group.keys, path.back(), &Key::name);
          key != group.keys.end() && lies_in(path, table))
        return &*key;
  return nullptr;
}

Table::Table(const Value &value, std::string name, std::string_view group)
    : value_(value), name_(std::move(name)),
      keys_(keys_of(group.empty() ? name_ : group)) {
  std::vector<std::string> known(keys_.size());
  std::ranges::transform(keys_, known.begin(), &Key::name);
  for (const Value &entry : value.as_table()) {
    if (std::ranges::count(known, entry.key) > 0)
      continue;
    const bool strayed =
        std::ranges::count(keys_of("top"), entry.key, &Key::name) > 0;
    throw InputError(entry.key_location(),
                     fmt::format("unknown key '{}' in {}. {}", entry.key,
                                 title(),
                                 strayed ? "Move it above the first [table]."
                                         : suggest(entry.key, known)));
  }
}

std::string Table::title() const {
  if (name_.empty())
    return "the file";
  const Key *key = key_at({name_});
  return key != nullptr && key->type.kind == KeyType::blocks
             ? "[[" + name_ + "]]"
             : "[" + name_ + "]";
}

const Key &Table::declared(std::string_view key) const {
  const auto found = std::ranges::find(keys_, key, &Key::name);
  if (found == keys_.end())
    throw std::logic_error(
        fmt::format("keys.cpp declares no '{}' for {}", key, title()));
  return **found;
}

Table Table::table(const std::string &key) const {
  static const Value empty;
  const Value *entry = find(key);
  return {entry != nullptr ? *entry : empty, key};
}

const Value *Table::find(std::string_view key) const {
  return value_.find(declared(key).name);
}

Location Table::location(std::string_view key) const {
  const Value *entry = find(key);
  return entry != nullptr ? entry->location() : Location{};
}

const Value &Table::require(std::string_view key,
                            std::string_view example) const {
  const Value *entry = find(key);
  if (entry == nullptr)
    throw InputError(
        value_.location(),
        fmt::format(
            "{0} needs '{1}'. Add, for instance, {1} = {2}.", title(), key,
            example.empty() ? declared(key).if_absent.example : example));
  return *entry;
}

Value Table::value_or_default(std::string_view key) const {
  return find(key) == nullptr && declared(key).has_default()
             ? declared(key).default_value()
             : require(key);
}

std::int64_t Table::whole_in_range(std::string_view key) const {
  const KeyType &type = declared(key).type;
  return value_or_default(key).as_integer(
      std::isinf(type.least) ? INT64_MIN : std::llround(type.least),
      std::isinf(type.most) ? INT64_MAX : std::llround(type.most));
}

double Table::number(std::string_view key, const Names &names) const {
  const KeyType &type = declared(key).type;
  const Value value = value_or_default(key);
  const double number = names.constant(value);
  if (number < type.least || number > type.most)
    value.refuse(type.expected);
  return number;
}

int Table::index_of_word(std::string_view key) const {
  return index_among(value_or_default(key).as_text(), declared(key).type.words,
                     fmt::format("a known {}", key), location(key));
}

std::span<const Value> Table::entries(std::string_view key) const {
  const Value *entry = find(key);
  const std::string &expected = declared(key).type.expected;
  if (entry != nullptr && entry->kind != Value::Kind::table &&
      !expected.empty())
    entry->refuse(expected);
  return entries_of(value_, key);
}

std::span<const Value> entries_of(const Value &document,
                                  std::string_view name) {
  const Value *table = document.find(name);
  return table != nullptr ? table->as_table() : std::span<const Value>();
}

int index_among(const std::string &word, const std::vector<std::string> &known,
                std::string_view what, const Location &where) {
  const auto found = std::ranges::find(known, word);
  if (found == known.end())
    throw InputError(where, fmt::format("'{}' is not {}. {}", word, what,
                                        suggest(word, known)));
  return static_cast<int>(found - known.begin());
}

} // namespace warren
