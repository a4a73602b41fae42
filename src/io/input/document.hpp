// From text to one tree: a file, the files that it extends, and --set.

#pragma once

#include "io/input/value.hpp"

namespace warren {

struct Scenario;

/// The tree of UTF-8 text with \n line ends. Throws InputError.
Value parse_toml(std::string_view typed, const Origin &origin);

/// The file's tree, laid over those of the files that it extends.
Value read_document(const std::filesystem::path &file, Warnings &warnings);

/// Applies the KEY=VALUE of one --set.
void apply_override(Value &document, const std::string &assignment,
                    Warnings &warnings);

/// The same for a value that was never text, and for any key. Messages name the
/// value's origin.
void apply_setting(Value &document, const std::string &key, Value value,
                   Warnings &warnings);

/// What a finished tree says. Throws InputError.
Scenario read_scenario(Value document, const std::filesystem::path &file,
                       Warnings &warnings);

} // namespace warren
