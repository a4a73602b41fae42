#pragma once

#include "io/input/scenario.hpp"
#include "io/output/json.hpp"

namespace warren {

/// The title, species, parameters and derived equations, in the file's syntax,
/// so that an output folder tells what it holds.
Json model_as_json(const Scenario &scenario);

/// The warning for an observable that is infinite at this time.
std::string infinite_observable(const Observable &observable, double time);

} // namespace warren
