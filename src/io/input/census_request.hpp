#pragma once

#include "io/input/census.hpp"
#include "io/input/table.hpp"

namespace warren {

/// The keys of [fit] that describe the table, and that its list of keys must
/// therefore hold: columns, time, time_unit, date_order and decimal.
const std::vector<std::string> &census_keys();

/// Reads those keys. Throws InputError.
CensusRequest read_census_request(const Table &fit,
                                  const std::vector<std::string> &species);

} // namespace warren
