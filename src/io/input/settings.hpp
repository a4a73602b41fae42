#pragma once

#include <map>
#include <string>

#include "io/input/scenario.hpp"

namespace warren {

/// Values by their dotted keys, such as "parameters.r" or "mechanism[2].rate".
using Settings = std::map<std::string, std::string>;

/// All that the file says, however it was laid out: without spaces, with each
/// number in one form, and without the paths of other files. A long list is
/// given by its hash.
Settings typed_settings(const Scenario &scenario);

} // namespace warren
