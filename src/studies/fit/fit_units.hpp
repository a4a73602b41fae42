#pragma once

#include <string>

#include "io/input/census.hpp"
#include "io/input/scenario.hpp"
#include "methods/well_mixed/well_mixed.hpp"

namespace warren {

/// A fit compares counts with mean densities, and on a territory of measure A a
/// total is A times its density. Returns a sentence that says so, or nothing if
/// the two cannot differ. Warns of the counts that may be totals.
std::string check_units_of_counts(const Scenario &scenario,
                                  const WellMixed &model, const Census &census,
                                  Warnings &warnings);

} // namespace warren
