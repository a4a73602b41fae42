// Allowances for TOML as people type and paste it.

#pragma once

#include <string>
#include <string_view>

namespace warren {

/// The bytes that a comment or a string at the start of the text takes up, or
/// zero if neither starts there.
std::size_t verbatim_length(std::string_view text);

/// Makes no-break spaces, long minus signs and curly double quotes plain,
/// except inside strings and comments. Lines and columns stay as they are.
std::string undo_typesetting(std::string_view text);

/// What to do about a line that the TOML parser refused with this description.
std::string remedy_for_syntax(std::string_view line,
                              std::string_view description);

} // namespace warren
