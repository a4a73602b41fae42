#pragma once

#include "io/input/census.hpp"
#include "io/input/census_sheet.hpp"

namespace warren {

/// Where one species' counts stand in the sheet.
struct CountSource {
  std::size_t column = 0;
  std::size_t time = 0;
  std::vector<std::size_t> rows;
  std::vector<std::size_t> filtered; ///< The columns that chose those rows.
  std::string description;           ///< "Count where Species = wolf"
};
using CountSources = std::vector<std::optional<CountSource>>;

/// By species, without the time. Throws InputError.
CountSources find_counts(const CensusSheet &sheet, const CensusRequest &request,
                         Warnings &warnings);

/// Gives each source its time. Columns for year, month and day are joined into
/// a new column of the sheet. Throws InputError.
void find_times(CensusSheet &sheet, const CensusRequest &request,
                CountSources &sources, Warnings &warnings);

/// The columns that a name or a number may mean: at least one. Throws
/// InputError otherwise.
std::vector<std::size_t> columns_called(const CensusSheet &sheet,
                                        const ColumnName &name);

/// "'Hare' and 'Lynx'"
std::string column_list(const CensusSheet &sheet,
                        const std::vector<std::size_t> &columns);

/// Whether, in these rows, most filled entries are numbers or dates, and they
/// are not all the same.
bool varies_in_value(const CensusSheet &sheet, std::size_t column,
                     const std::vector<std::size_t> &rows);

} // namespace warren
