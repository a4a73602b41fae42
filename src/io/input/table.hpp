#pragma once

#include <initializer_list>
#include <utility>

#include "io/input/value.hpp"

namespace warren {

/// A table with a fixed set of keys. Any other key is refused on construction.
class Table {
public:
  /// `name` is the table's in the file ("solver"), and empty for the top level.
  Table(const Value &value, std::string name,
        const std::vector<std::string> &keys);

  /// Null if the key is absent.
  [[nodiscard]] const Value *find(std::string_view key) const {
    return value_.find(key);
  }

  /// `example` is a value to show to a user who left the key out.
  [[nodiscard]] const Value &require(std::string_view key,
                                     std::string_view example) const;

  [[nodiscard]] bool boolean(std::string_view key, bool otherwise) const;

  /// The meaning of the word that is given. The first choice is the default.
  template <class T>
  [[nodiscard]] T
  choice(std::string_view key,
         std::initializer_list<std::pair<const char *, T>> choices) const {
    std::vector<std::string> words;
    for (const auto &[word, meaning] : choices)
      words.emplace_back(word);
    return choices.begin()[index_of_choice(key, words)].second;
  }

private:
  [[nodiscard]] std::size_t
  index_of_choice(std::string_view key,
                  const std::vector<std::string> &words) const;
  [[nodiscard]] std::string title() const;

  const Value &value_;
  std::string name_;
};

/// The entries of a table whose keys the user chooses; none if it is absent.
std::span<const Value> entries_of(const Value &document, std::string_view name);

/// The place of a word among the known ones. Otherwise throws
/// "'word' is not <what>." with a suggestion.
int index_among(const std::string &word, const std::vector<std::string> &known,
                std::string_view what, const Location &where);

} // namespace warren
