#pragma once

#include "io/input/scenario.hpp"
#include "io/output/json.hpp"

namespace warren {

/// The title, species, parameters and derived equations, in the file's syntax,
/// so that an output folder tells what it holds.
Json model_as_json(const Scenario &scenario);

} // namespace warren
