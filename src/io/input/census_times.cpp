// Which column holds the time.

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "io/input/cell_text.hpp"
#include "io/input/census_columns.hpp"
#include "io/input/dates.hpp"

namespace warren {
namespace {

bool holds_dates(const CensusSheet &sheet, std::size_t column) {
  return std::ranges::any_of(sheet.rows, [&](const auto &row) {
    return row[column].is_value && dates_of(row[column].text).any();
  });
}

std::optional<std::size_t> column_among(const CensusSheet &sheet,
                                        std::string_view names) {
  for (std::size_t column = 0; column < sheet.names.size(); ++column)
    if (is_among(stem_of(sheet.names[column]), names))
      return column;
  return std::nullopt;
}

/// Adds a column of dates, if the sheet has them in parts.
std::optional<std::size_t> join_date_parts(CensusSheet &sheet) {
  const auto year = column_among(sheet, "year yr jahr");
  const auto month = column_among(sheet, "month monat");
  const auto day = column_among(sheet, "day tag");
  if (!year || !month)
    return std::nullopt;
  for (auto &row : sheet.rows) {
    const std::string text =
        is_gap(row[*year].text)
            ? ""
            : fmt::format("{}-{}-{}", row[*year].text, row[*month].text,
                          day ? row[*day].text : "1");
    row.push_back({text, row[*year].line, dates_of(text).any()});
  }
  sheet.names.push_back(sheet.names[*year] + "-" + sheet.names[*month] +
                        (day ? "-" + sheet.names[*day] : ""));
  return sheet.names.size() - 1;
}

/// The first column of numbers or dates that is no species. A label that never
/// changes is no time, and a row number or a covariate gives way to a column
/// that is named like a time or holds dates.
std::size_t default_time(CensusSheet &sheet, const CountSources &sources,
                         Warnings &warnings) {
  std::set<std::size_t> taken;
  std::set<std::size_t> chosen_rows;
  for (const auto &source : sources)
    if (source) {
      taken.insert(source->column);
      taken.insert(source->filtered.begin(), source->filtered.end());
      chosen_rows.insert(source->rows.begin(), source->rows.end());
    }
  const std::vector rows(chosen_rows.begin(), chosen_rows.end());
  std::vector<std::size_t> numeric;
  std::vector<std::size_t> likely;
  std::optional<std::size_t> dated;
  std::optional<std::size_t> unreadable;
  for (std::size_t column = 0; column < sheet.names.size(); ++column) {
    if (taken.contains(column))
      continue;
    const bool is_named = names_time(sheet.names[column]);
    if (!varies_in_value(sheet, column, rows)) {
      if (is_named && !unreadable && !sheet.rows[rows[0]][column].is_value)
        unreadable = column;
      continue;
    }
    numeric.push_back(column);
    if (!dated && holds_dates(sheet, column))
      dated = column;
    if (is_named || dated == column)
      likely.push_back(column);
  }
  if (!dated)
    if (const auto joined = join_date_parts(sheet))
      return *joined;
  // Reading it gives the message, where another column would give nonsense.
  if (likely.empty() && unreadable)
    return *unreadable;
  if (numeric.empty())
    throw InputError(
        sheet.header_location(),
        "no column holds the time. Add one with numbers, or with dates such as "
        "2020-03-31, or name it under [fit], as in time = \"Year\".");
  std::vector<std::size_t> rivals = likely.empty() ? numeric : likely;
  const bool is_part_of_date =
      is_among(stem_of(sheet.names[rivals[0]]), "year month");
  const std::size_t time = dated && is_part_of_date ? *dated : rivals[0];
  std::erase_if(rivals, [&](std::size_t other) {
    return other == time || (!sheet.names[time].empty() &&
                             sheet.names[other] == sheet.names[time]);
  });
  if (!rivals.empty())
    warnings.push_back(sheet.header_location().annotate(
        fmt::format("the time is taken from '{}' rather than {}. To choose, "
                    "set 'time' under [fit].",
                    sheet.label(time), column_list(sheet, rivals))));
  return time;
}

/// Of several columns with one name, the one that heads the species' block, as
/// in "time, prey, time, predator".
std::size_t own_time(const CensusSheet &sheet,
                     const std::vector<std::size_t> &times,
                     const CountSource &source) {
  if (times.size() == 1)
    return times[0];
  bool in_blocks = times[0] < source.column &&
                   times.back() + 1 < sheet.names.size() &&
                   !sheet.names[times.back() + 1].empty();
  for (std::size_t column = 0; column < times[0]; ++column)
    in_blocks = in_blocks && !varies_in_value(sheet, column, source.rows);
  for (std::size_t i = 1; i < times.size(); ++i)
    in_blocks = in_blocks && times[i] > times[i - 1] + 1;
  if (!in_blocks)
    throw InputError(
        sheet.header_location(),
        fmt::format(
            "the time of '{}' could be any of {}. Choose by number under "
            "[fit], as in time = {}, or give each species its own 'time' in "
            "'columns'.",
            source.description, column_list(sheet, times), times[0] + 1));
  return *(std::ranges::upper_bound(times, source.column) - 1);
}

} // namespace

void find_times(CensusSheet &sheet, const CensusRequest &request,
                CountSources &sources, Warnings &warnings) {
  std::vector<std::size_t> common;
  if (request.time)
    common = columns_called(sheet, *request.time);
  for (std::size_t species = 0; species < sources.size(); ++species) {
    if (!sources[species])
      continue;
    CountSource &source = *sources[species];
    const bool has_own = species < request.columns.size() &&
                         request.columns[species] &&
                         request.columns[species]->time;
    if (!has_own && common.empty()) {
      common = {default_time(sheet, sources, warnings)};
      if (const std::string name = sheet.names[common[0]]; !name.empty())
        common = columns_called(sheet, {name});
    }
    const std::vector<std::size_t> times =
        has_own ? columns_called(sheet, *request.columns[species]->time)
                : common;
    source.time = own_time(sheet, times, source);
    if (source.time == source.column)
      throw InputError(
          sheet.header_location(),
          fmt::format(
              "'{}' would be both the time and the counts of {}. Correct "
              "'time' or 'columns' under [fit].",
              sheet.label(source.time), request.species[species]));
    if (times.size() > 1)
      warnings.push_back(sheet.header_location().annotate(
          fmt::format("'{}' takes its time from '{}', the nearest on its left. "
                      "To choose, give it its own "
                      "'time' under [fit] columns.",
                      source.description, sheet.label(source.time))));
  }
}

} // namespace warren
