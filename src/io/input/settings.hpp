#pragma once

#include <map>
#include <string>

#include "io/input/scenario.hpp"

namespace warren {

/// Values by their dotted keys, such as "parameters.r" or "mechanism[2].rate".
using Settings = std::map<std::string, std::string>;

/// All that the file says and --resume may not change, with the defaults,
/// however it was laid out: without spaces, and with each number in one form. A
/// long list is given by its hash.
Settings settings_to_match(const Scenario &scenario);

/// Those of a file that says nothing. A checkpoint that is older than a key was
/// made with that key's default.
Settings default_settings();

} // namespace warren
