#pragma once

#include <string>
#include <string_view>

#include "io/input/value.hpp"

namespace warren {

/// Measures TOML before it is parsed, since toml++ recurses through nested
/// tables and searches a list for each new one.
class TomlSize {
public:
  /// Throws InputError where this text, with those before it, passes a limit.
  void add(std::string_view text, const std::string &file);

private:
  std::size_t bytes_ = 0;
  std::size_t keys_ = 0;
  std::size_t list_items_ = 0;
};

/// As parse_toml(), for one of several files that count together.
Value parse_toml(std::string_view typed, const Origin &origin, TomlSize &size);

} // namespace warren
