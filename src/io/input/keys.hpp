// The keys of the parameter file. Each is declared once, in keys.cpp. Reading,
// suggestions, the check on --resume and the tables of docs/parameter-file.md
// all follow from that declaration.

#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "io/input/value.hpp"

namespace warren {

struct KeyType {
  enum Kind : std::uint8_t {
    flag,
    whole,
    number, ///< Or an expression of parameters.
    word,   ///< One of `words`, of which the first is the default.
    text,
    path, ///< Names a file, starting from the file in which it is typed.
    table,
    blocks, ///< Repeated tables, such as [[event]].
    other   ///< Its reader checks it.
  };

  Kind kind;
  /// Completes "'key' must be ..." for a number or a table, and describes any
  /// other kind of value in the reference.
  std::string expected;
  std::vector<std::string> words;
  double least = -HUGE_VAL; ///< Both bounds are allowed.
  double most = HUGE_VAL;
};

/// What holds where a key is left out.
struct KeyDefault {
  std::string typed;   ///< The default value, in TOML.
  std::string example; ///< For a required key: a value to suggest.
  std::string prose;   ///< For the reference, where those two do not say it.
};

enum class OnResume : std::uint8_t {
  must_match,
  may_change,
  /// The file may move, because RunIdentity compares what was read from it.
  contents_must_match
};

struct Key {
  std::string name;
  KeyType type;
  KeyDefault if_absent;
  std::string unit; ///< In L for length and T for time.
  std::string help; ///< In Markdown.
  OnResume on_resume = OnResume::must_match;
  /// The words of solver.method under which it has an effect. Empty for all.
  std::vector<std::string> methods;

  /// The default as if it had been typed. Only for a key with has_default().
  [[nodiscard]] Value default_value() const;
  [[nodiscard]] bool has_default() const {
    return type.kind == KeyType::word || !if_absent.typed.empty();
  }
};

/// Keys that belong together, and make one table of the reference.
struct KeyGroup {
  std::string name;
  /// Where they may stand. "" is the top level, and * a name of the user's.
  std::vector<std::string> tables;
  std::vector<Key> keys;
};

const std::vector<KeyGroup> &key_groups();

/// The keys of the group with this name, or of all groups in this table.
std::vector<const Key *> keys_of(std::string_view group);

/// The declaration of what stands at a path such as {"fields", "cover",
/// "band"}. Null for a name of the user's.
const Key *key_at(const std::vector<std::string> &path);

} // namespace warren
