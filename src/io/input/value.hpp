#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "symbolic/tokens.hpp"

namespace warren {

/// A file, or one --set option.
struct Origin {
  std::string name;
  std::filesystem::path folder; ///< What its paths are relative to.
};

/// A node of a parameter file's tree. It remembers where it was typed, so
/// files and options can be merged before anything is interpreted.
///
/// Each as_ method throws an InputError that says what was expected.
struct Value {
  enum class Kind : std::uint8_t {
    table,
    list,
    text,
    integer,
    real,
    boolean,
    date
  };

  Kind kind = Kind::table;
  std::string key;          ///< An item of a list has the list's key.
  std::vector<Value> items; ///< Of a table or a list, in the order typed.
  std::string text;
  double number = 0;        ///< Of an integer or a real.
  std::int64_t integer = 0; ///< Of an integer or a boolean.

  std::shared_ptr<const Origin> origin;
  SourceText::Place place;
  SourceText::Place key_place;
  std::vector<SourceText::Place> text_places;

  [[nodiscard]] Location location() const;
  [[nodiscard]] Location key_location() const;

  [[nodiscard]] bool is_number() const {
    return kind == Kind::integer || kind == Kind::real;
  }

  /// A table's entry, or null.
  [[nodiscard]] const Value *find(std::string_view name) const;
  [[nodiscard]] Value *find(std::string_view name);
  [[nodiscard]] std::vector<std::string> keys() const;

  /// Adds an entry to a table, or replaces the one with its key.
  void put(Value entry);

  [[nodiscard]] bool as_boolean() const;
  [[nodiscard]] double as_number() const; ///< Finite.
  [[nodiscard]] std::int64_t as_integer(std::int64_t least,
                                        std::int64_t most) const;
  [[nodiscard]] const std::string &as_text() const;
  [[nodiscard]] SourceText as_source() const;
  /// Relative to the file that holds it.
  [[nodiscard]] std::filesystem::path as_path() const;
  /// A list's items. Any other value is a list of one.
  [[nodiscard]] std::span<const Value> as_list() const;
  [[nodiscard]] std::span<const Value> as_table() const;

  /// "'key' must be <expected>, but is <what it is>."
  [[noreturn]] void refuse(std::string_view expected) const;
};

/// "file:line", for pointing to a second place in a message.
std::string place_name(const Location &location);

} // namespace warren
