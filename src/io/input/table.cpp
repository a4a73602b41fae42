#include "io/input/table.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"

namespace warren {

Table::Table(const Value &value, std::string name,
             const std::vector<std::string> &keys)
    : value_(value), name_(std::move(name)) {
  for (const Value &entry : value.as_table()) {
    if (std::ranges::count(keys, entry.key) > 0)
      continue;
    const bool strayed =
        !name_.empty() && (entry.key == "species" || entry.key == "seed" ||
                           entry.key == "title" || entry.key == "extends");
    throw InputError(entry.key_location(),
                     fmt::format("unknown key '{}' in {}. {}", entry.key,
                                 title(),
                                 strayed ? "Move it above the first [table]."
                                         : suggest(entry.key, keys)));
  }
}

std::string Table::title() const {
  if (name_.empty())
    return "the file";
  return name_ == "mechanism" || name_ == "event" ? "[[" + name_ + "]]"
                                                  : "[" + name_ + "]";
}

const Value &Table::require(std::string_view key,
                            std::string_view example) const {
  const Value *entry = find(key);
  if (entry == nullptr)
    throw InputError(
        value_.location(),
        fmt::format("{0} needs '{1}'. Add, for instance, {1} = {2}.", title(),
                    key, example));
  return *entry;
}

bool Table::boolean(std::string_view key, bool otherwise) const {
  const Value *entry = find(key);
  return entry != nullptr ? entry->as_boolean() : otherwise;
}

std::size_t
Table::index_of_choice(std::string_view key,
                       const std::vector<std::string> &words) const {
  const Value *entry = find(key);
  if (entry == nullptr)
    return 0;
  return index_among(entry->as_text(), words, fmt::format("a known {}", key),
                     entry->location());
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
