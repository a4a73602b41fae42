#pragma once

#include "io/input/keys.hpp"

namespace warren {

class Names;

/// A table of the file, read by the declarations in keys.cpp. A key that is not
/// declared for it is refused on construction.
///
/// Each typed getter checks the declared range, and falls back on the default.
/// If there is none, it throws an InputError that asks for the key.
class Table {
public:
  /// `name` is the table's in the file ("solver"), and empty for the top level.
  /// `group` is for keys_of(), where that differs from the name.
  Table(const Value &value, std::string name, std::string_view group = {});

  /// The table under one of these keys; an empty one if the key is absent.
  [[nodiscard]] Table table(const std::string &key) const;

  /// Null if the key is absent.
  [[nodiscard]] const Value *find(std::string_view key) const;
  /// Nowhere if the key is absent.
  [[nodiscard]] Location location(std::string_view key) const;

  /// `example` replaces the declared one in the message for a missing key.
  [[nodiscard]] const Value &require(std::string_view key,
                                     std::string_view example = {}) const;
  [[nodiscard]] Value value_or_default(std::string_view key) const;

  [[nodiscard]] bool flag(std::string_view key) const {
    return value_or_default(key).as_boolean();
  }
  template <class Integer = int>
  [[nodiscard]] Integer whole(std::string_view key) const {
    return static_cast<Integer>(whole_in_range(key));
  }
  [[nodiscard]] double number(std::string_view key, const Names &names) const;
  [[nodiscard]] const std::string &word(std::string_view key) const {
    return declared(key).type.words[index_of_word(key)];
  }
  /// For an enum whose enumerators are in the order of the declared words.
  template <class Enum>
  [[nodiscard]] Enum choice(std::string_view key) const {
    return static_cast<Enum>(index_of_word(key));
  }
  /// Of a key that holds a table; none if it is absent.
  [[nodiscard]] std::span<const Value> entries(std::string_view key) const;

  /// Throws std::logic_error if a reader asks for a key that is not declared.
  [[nodiscard]] const Key &declared(std::string_view key) const;

private:
  [[nodiscard]] std::int64_t whole_in_range(std::string_view key) const;
  [[nodiscard]] int index_of_word(std::string_view key) const;
  [[nodiscard]] std::string title() const;

  const Value &value_;
  std::string name_;
  std::vector<const Key *> keys_;
};

/// The entries of a table whose keys the user chooses; none if it is absent.
std::span<const Value> entries_of(const Value &document, std::string_view name);

/// The place of a word among the known ones. Otherwise throws
/// "'word' is not <what>." with a suggestion.
int index_among(const std::string &word, const std::vector<std::string> &known,
                std::string_view what, const Location &where);

} // namespace warren
