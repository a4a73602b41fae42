#include "io/input/census.hpp"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "io/input/cell_text.hpp"
#include "io/input/census_columns.hpp"
#include "io/input/census_values.hpp"

namespace warren {
namespace {

std::vector<std::string> names_sought(const CensusRequest &request) {
  std::vector<std::string> names = request.species;
  if (request.time)
    names.push_back(request.time->name);
  for (const auto &choice : request.columns) {
    if (!choice)
      continue;
    for (const auto &column : {choice->column, choice->time})
      if (column)
        names.push_back(column->name);
    for (const RowFilter &filter : choice->where)
      names.push_back(filter.column.name);
  }
  std::erase(names, "");
  return names;
}

/// Notes the source's entries, and keeps only its rows that have a count.
void collect_cells(const CensusSheet &sheet, CountSource &source,
                   UsedCells &times, UsedCells &counts) {
  std::vector<std::size_t> counted;
  for (const std::size_t row : source.rows) {
    const CensusSheet::Cell &time = sheet.rows[row][source.time];
    const CensusSheet::Cell &count = sheet.rows[row][source.column];
    if (!is_gap(time.text))
      times[source.time].push_back(&time);
    if (is_gap(count.text))
      continue;
    if (is_gap(time.text))
      throw InputError(
          sheet.location(count),
          fmt::format(
              "'{}' under '{}' has no time under '{}'. Fill it in, or delete "
              "the row if it is a total.",
              count.text, sheet.label(source.column),
              sheet.label(source.time)));
    counts[source.column].push_back(&count);
    counted.push_back(row);
  }
  source.rows = std::move(counted);
}

/// Counts at one time are replicates, unless a column sorts them into groups:
/// then they are more likely different species, sites or experiments.
void check_repeats(const CensusSheet &sheet, const CountSource &source,
                   const CensusValues &values, const std::string &species,
                   const UsedCells &counts, Warnings &warnings) {
  const auto time_of = [&](std::size_t row) {
    return values.times.at(&sheet.rows[row][source.time]);
  };
  std::map<double, std::size_t> uses;
  std::size_t most = 1;
  const CensusSheet::Cell *repeat = nullptr;
  for (const std::size_t row : source.rows) {
    most = std::max(most, ++uses[time_of(row)]);
    if (most > 1 && repeat == nullptr)
      repeat = &sheet.rows[row][source.time];
  }
  if (repeat == nullptr)
    return;
  const std::string cause = fmt::format(
      "{} has more than one count at the time {}", species, repeat->text);
  for (std::size_t column = 0; column < sheet.names.size(); ++column) {
    if (column == source.time || counts.contains(column) ||
        std::ranges::count(source.filtered, column) > 0 ||
        is_among(stem_of(sheet.names[column]),
                 "rep replicate repeat sample observer note notes"))
      continue;
    std::set<std::string> groups;
    std::set<std::pair<double, std::string>> pairs;
    for (const std::size_t row : source.rows) {
      groups.insert(sheet.rows[row][column].text);
      pairs.emplace(time_of(row), sheet.rows[row][column].text);
    }
    if (pairs.size() > uses.size() && groups.size() <= 2 * most &&
        2 * groups.size() <= source.rows.size() && !groups.contains(""))
      throw InputError(sheet.location(*repeat),
                       fmt::format("{0}, in rows that differ under '{1}'. "
                                   "Choose one group under [fit] columns, "
                                   "as in {2} = {{ column = {3}, where = {{ "
                                   "\"{1}\" = \"{4}\" }} }}, or write \"*\" "
                                   "there to fit them all as replicates.",
                                   cause, sheet.names[column], species,
                                   source.column + 1,
                                   sheet.rows[source.rows[0]][column].text));
  }
  warnings.push_back(sheet.location(*repeat).annotate(
      cause + ". All are used, as replicates; if they are not, delete the "
              "extra rows."));
}

} // namespace

Census read_census(const std::filesystem::path &file,
                   const CensusRequest &request, Warnings &warnings) {
  CensusSheet sheet = read_census_sheet(file, names_sought(request), warnings);
  CountSources sources = find_counts(sheet, request, warnings);
  find_times(sheet, request, sources, warnings);
  UsedCells times;
  UsedCells counts;
  for (auto &source : sources)
    if (source)
      collect_cells(sheet, *source, times, counts);
  if (counts.empty())
    throw InputError(sheet.header_location(),
                     "the species' columns hold nothing but gaps. Name those "
                     "with the counts "
                     "under [fit] columns.");
  const CensusValues values =
      read_census_values(sheet, request, times, counts, warnings);

  Census census{.file = file,
                .series = std::vector<CountSeries>(sources.size()),
                .first_time = values.first_time,
                .first_time_text = values.earliest->text,
                .clock_label = sheet.names[times.begin()->first],
                .clock_unit = values.unit};
  if (census.clock_label.empty())
    census.clock_label = "time";
  for (std::size_t species = 0; species < sources.size(); ++species) {
    if (!sources[species])
      continue;
    const CountSource &source = *sources[species];
    check_repeats(sheet, source, values, request.species[species], counts,
                  warnings);
    CountSeries &series = census.series[species];
    series.column = source.description;
    series.time_column = sheet.label(source.time);
    for (const std::size_t row : source.rows) {
      const CensusSheet::Cell &count = sheet.rows[row][source.column];
      series.counts.push_back({values.times.at(&sheet.rows[row][source.time]),
                               values.counts.at(&count), count.line});
    }
    std::ranges::stable_sort(series.counts, {}, &Count::time);
    if (series.counts.empty())
      warnings.push_back(sheet.header_location().annotate(fmt::format(
          "'{}' holds nothing but gaps, so {} is taken as unobserved.",
          series.column, request.species[species])));
  }
  return census;
}

} // namespace warren
