#pragma once

#include "io/input/census.hpp"
#include "io/input/table.hpp"

namespace warren {

/// Reads the keys of [fit] that describe the table. Throws InputError.
CensusRequest read_census_request(const Table &fit,
                                  const std::vector<std::string> &species);

} // namespace warren
