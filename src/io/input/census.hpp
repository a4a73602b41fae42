// Counts over time, from a table as people save it. docs/census-tables.md
// lists the forms.

#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "warren/support/error.hpp"

namespace warren {

/// A column as the user named it.
struct ColumnName {
  std::string name; ///< Empty if it is given by number.
  int number = 0;   ///< From 1, or 0 if it is given by name.
  Location location;
};

/// Keeps the rows that have this entry in this column.
struct RowFilter {
  ColumnName column;
  std::string entry;
  Location location; ///< Of the entry.
};

/// Where one species' counts stand.
struct ColumnChoice {
  std::optional<ColumnName> column; ///< Found from the table if absent.
  std::vector<RowFilter> where;
  std::optional<ColumnName> time; ///< Overrides the common time column.
  Location location;
};

enum class DateUnit : std::uint8_t {
  automatic,
  hours,
  days,
  weeks,
  months,
  years
};
enum class DateOrder : std::uint8_t { automatic, day_first, month_first };

/// What [fit] says about the table. Only `species` is needed.
struct CensusRequest {
  std::vector<std::string> species;
  /// By species, or empty. A species without a choice is sought by its name.
  std::vector<std::optional<ColumnChoice>> columns;
  std::optional<ColumnName> time;
  DateUnit time_unit = DateUnit::automatic;
  DateOrder date_order = DateOrder::automatic;
  std::optional<char> decimal_mark; ///< '.' or ','; found if absent.
};

struct Count {
  double time = 0; ///< Since the first row.
  double value = 0;
  int line = 0; ///< In the table's file.
};

struct CountSeries {
  /// In order of time, which may repeat. Gaps are left out, so this is empty
  /// for a species that was not counted.
  std::vector<Count> counts;
  /// For reports, such as "Count where Species = wolf". Empty if none.
  std::string column;
  std::string time_column;
};

struct Census {
  std::filesystem::path file;
  std::vector<CountSeries> series; ///< By species; at least one has counts.

  /// The earliest time of the rows that were chosen, so that
  /// first_time + Count::time is the time as typed. 0 for dates.
  double first_time = 0;
  std::string first_time_text; ///< As typed: "1900", "2020-03-01".
  std::string clock_label;     ///< The time column's name.
  std::string clock_unit;      ///< "days", "years", ... for dates; else empty.
};

/// Throws InputError, also for whatever can be read in two ways. Warns of each
/// species that the table lacks and of whatever it leaves out.
Census read_census(const std::filesystem::path &file,
                   const CensusRequest &request, Warnings &warnings);

} // namespace warren
