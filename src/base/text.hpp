#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace warren {

std::string join(const std::vector<std::string> &parts,
                 std::string_view separator);

/// "a", "a and b", "a, b and c"
std::string as_prose_list(std::vector<std::string> parts);

/// The remedy for a name that is not among the known ones: "Did you mean
/// 'meadow'?" if one is close, and otherwise "Choose from: forest, meadow."
/// Empty if nothing is known.
std::string suggest(std::string_view name,
                    const std::vector<std::string> &known);

} // namespace warren
