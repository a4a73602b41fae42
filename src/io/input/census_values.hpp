// The numbers and times in a sheet. One entry may have two readings, so each is
// read in the light of the others. All of these throw InputError.

#pragma once

#include <map>

#include "io/input/census.hpp"
#include "io/input/census_sheet.hpp"

namespace warren {

/// The entries that are used, by column. None is a gap.
using UsedCells = std::map<std::size_t, std::vector<const CensusSheet::Cell *>>;
using EntryValues = std::map<const CensusSheet::Cell *, double>;

struct CensusValues {
  EntryValues counts;
  EntryValues times; ///< Since the earliest.
  const CensusSheet::Cell *earliest = nullptr;
  double first_time = 0;
  std::string unit; ///< Of dates.
};

CensusValues read_census_values(const CensusSheet &sheet,
                                const CensusRequest &request,
                                const UsedCells &times, const UsedCells &counts,
                                Warnings &warnings);

} // namespace warren
