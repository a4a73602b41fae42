#include "io/input/census_values.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "io/input/cell_text.hpp"
#include "io/input/dates.hpp"

namespace warren {
namespace {

using UsedCell = const CensusSheet::Cell *;

/// The decimal marks of the entries that can be read in one way only.
std::set<char> marks_shown(const std::vector<UsedCell> &cells) {
  std::set<char> marks;
  for (const UsedCell cell : cells) {
    const NumberReadings read = readings_of(cell->text);
    if (read.with_point.has_value() != read.with_comma.has_value())
      marks.insert(read.with_point ? '.' : ',');
  }
  return marks;
}

/// The decimal mark of an entry such as 1,234, from the marks that others show.
char settle_mark(const CensusSheet &sheet, UsedCell cell,
                 const std::set<char> &shown, Warnings &warnings) {
  if (shown.size() == 1)
    return *shown.begin();
  const char mark = cell->text.find(',') != std::string::npos ? ',' : '.';
  const char customary = sheet.separator == ';' ? ',' : '.';
  const NumberReadings read = readings_of(cell->text);
  const std::string doubt = fmt::format("'{}' could be {} or {}", cell->text,
                                        *read.with_point, *read.with_comma);
  if (!shown.empty() || mark != customary)
    throw InputError(
        sheet.location(*cell),
        doubt + ", and the other entries do not tell. Name the decimal mark "
                "under [fit]: decimal = \".\" or decimal = \",\".");
  if (sheet.separator == ';' || sheet.separator == '\t')
    warnings.push_back(sheet.location(*cell).annotate(fmt::format(
        "{}. Its '{}' is taken as the decimal mark; if it marks thousands, set "
        "decimal = \"{}\" under [fit].",
        doubt, mark, mark == ',' ? '.' : ',')));
  return mark;
}

class NumberReader {
public:
  NumberReader(const CensusSheet &sheet, const CensusRequest &request,
               const UsedCells &times, const UsedCells &counts,
               Warnings &warnings)
      : sheet_(sheet), given_(request.decimal_mark), warnings_(warnings) {
    for (const UsedCells *used : {&times, &counts})
      for (const auto &[column, cells] : *used)
        shown_.merge(marks_shown(cells));
  }

  /// `remedy` is for an entry that is no number.
  EntryValues read(const UsedCells &used, std::string_view remedy) {
    EntryValues values;
    for (const auto &[column, cells] : used) {
      const std::set<char> own = marks_shown(cells);
      for (const UsedCell cell : cells) {
        const auto value = number(cell, own.empty() ? shown_ : own);
        if (!value)
          throw InputError(
              sheet_.location(*cell),
              fmt::format(
                  "'{}' under '{}' is not a number{}. {}", cell->text,
                  sheet_.label(column),
                  given_ ? fmt::format(" with the decimal mark '{}'", *given_)
                         : "",
                  remedy));
        values[cell] = *value;
      }
    }
    return values;
  }

private:
  std::optional<double> number(UsedCell cell, const std::set<char> &shown) {
    const NumberReadings read = readings_of(cell->text);
    char mark = read.with_point ? '.' : ',';
    if (given_) {
      mark = *given_;
    } else if (read.is_ambiguous()) {
      Warnings doubts;
      mark = settle_mark(sheet_, cell, shown, doubts);
      if (!doubts.empty() && !std::exchange(warned_, true))
        warnings_.push_back(doubts[0]);
    }
    return mark == '.' ? read.with_point : read.with_comma;
  }

  const CensusSheet &sheet_;
  std::optional<char> given_;
  Warnings &warnings_;
  std::set<char> shown_;
  bool warned_ = false;
};

/// 20200331, 202003 and 03.2020 with their dashes, if they can be dates.
std::optional<std::string> as_dashed_date(const std::string &text) {
  std::string dashed;
  if (text.size() == 7 && text[2] == '.')
    dashed = text.substr(3) + "-" + text.substr(0, 2);
  else if (text.size() == 6 || text.size() == 8)
    dashed = text.substr(0, 4) + "-" + text.substr(4, 2) + "-" +
             (text.size() == 8 ? text.substr(6) : "01");
  const auto date = dates_of(dashed).day_first;
  return date && date->year >= 1700 && date->year < 2200 ? std::optional(dashed)
                                                         : std::nullopt;
}

DateOrder
settle_order(const CensusSheet &sheet,
             const std::vector<std::pair<UsedCell, DateReadings>> &dates) {
  for (const auto &[cell, read] : dates)
    if (read.day_first.has_value() != read.month_first.has_value())
      return read.day_first ? DateOrder::day_first : DateOrder::month_first;
  for (const auto &[cell, read] : dates)
    if (read.any() && read.day_first->day != read.month_first->day)
      throw InputError(
          sheet.location(*cell),
          fmt::format(
              "'{}' could have the day or the month first, and no other date "
              "tells. Set "
              "date_order = \"day-month\" or \"month-day\" under [fit].",
              cell->text));
  return DateOrder::day_first;
}

using DatedCells = std::vector<std::pair<UsedCell, Date>>;

/// In order of time. Empty if the entries are not dates.
DatedCells read_dates(const CensusSheet &sheet,
                      const std::vector<UsedCell> &cells, DateOrder order) {
  const bool are_compact = std::ranges::all_of(cells, [](UsedCell cell) {
    return as_dashed_date(cell->text).has_value();
  });
  std::vector<std::pair<UsedCell, DateReadings>> readings;
  for (const UsedCell cell : cells)
    readings.emplace_back(
        cell, dates_of(are_compact ? *as_dashed_date(cell->text) : cell->text));
  const auto example = std::ranges::find_if(
      readings, [](const auto &each) { return each.second.any(); });
  if (example == readings.end())
    return {};
  if (order == DateOrder::automatic)
    order = settle_order(sheet, readings);
  DatedCells dates;
  const bool day_first = order == DateOrder::day_first;
  for (const auto &[cell, read] : readings) {
    const std::optional<Date> &date =
        day_first ? read.day_first : read.month_first;
    if (!date)
      throw InputError(
          sheet.location(*cell),
          read.any()
              ? fmt::format(
                    "'{}' is no date if the {} comes first, as in the other "
                    "rows or in "
                    "'date_order'. Write all dates alike, best as 2020-03-31.",
                    cell->text, day_first ? "day" : "month")
              : fmt::format("'{}' is not a date, but the time '{}' on line {} "
                            "is. Write all "
                            "times alike, best as 2020-03-31.",
                            cell->text, example->first->text,
                            example->first->line));
    dates.emplace_back(cell, *date);
  }
  std::ranges::stable_sort(dates, {}, [](const auto &each) {
    return each.second.days_since_1970();
  });
  return dates;
}

/// Years for a yearly census, and otherwise days.
DateUnit customary_unit(const DatedCells &dates) {
  constexpr double nearly_a_year = 300;
  std::vector<double> gaps;
  for (std::size_t i = 1; i < dates.size(); ++i)
    if (const double gap =
            time_between(dates[i - 1].second, dates[i].second, DateUnit::days);
        gap > 0)
      gaps.push_back(gap);
  std::ranges::sort(gaps);
  return !gaps.empty() && gaps[gaps.size() / 2] >= nearly_a_year
             ? DateUnit::years
             : DateUnit::days;
}

void set_clock_by_dates(const CensusSheet &sheet, const DatedCells &dates,
                        DateUnit asked, CensusValues &values,
                        Warnings &warnings) {
  constexpr std::array names{"", "hours", "days", "weeks", "months", "years"};
  const DateUnit unit =
      asked == DateUnit::automatic ? customary_unit(dates) : asked;
  values.unit = names[static_cast<std::size_t>(unit)];
  values.earliest = dates[0].first;
  for (const auto &[cell, date] : dates)
    values.times[cell] = time_between(dates[0].second, date, unit);
  if (asked == DateUnit::automatic)
    warnings.push_back(
        sheet.location(*values.earliest)
            .annotate(fmt::format("the times are dates, so the model's time is "
                                  "taken as {} since {}. If its rates are in "
                                  "another unit, set time_unit under [fit].",
                                  values.unit, values.earliest->text)));
}

void check_signs(const CensusSheet &sheet, const UsedCells &used,
                 const EntryValues &counts, Warnings &warnings) {
  bool warned = false;
  for (const auto &[column, cells] : used)
    for (const UsedCell cell : cells) {
      const double count = counts.at(cell);
      if (count == -99 || count == -999 || count == -9999 || count == -99999)
        throw InputError(
            sheet.location(*cell),
            fmt::format(
                "'{}' under '{}' looks like a code for a missing count. Write "
                "NA in its place.",
                cell->text, sheet.label(column)));
      if (count < 0 && !std::exchange(warned, true))
        warnings.push_back(sheet.location(*cell).annotate(
            fmt::format("the count '{}' under '{}' is negative, and is used as "
                        "it is. If it stands for a "
                        "gap, write NA.",
                        cell->text, sheet.label(column))));
    }
}

} // namespace

CensusValues read_census_values(const CensusSheet &sheet,
                                const CensusRequest &request,
                                const UsedCells &times, const UsedCells &counts,
                                Warnings &warnings) {
  CensusValues values;
  NumberReader numbers(sheet, request, times, counts, warnings);
  values.counts = numbers.read(
      counts, "Write a plain number, or NA for a gap. If the counts are in "
              "another column, name it under [fit] columns.");
  check_signs(sheet, counts, values.counts, warnings);

  std::vector<UsedCell> cells;
  for (const auto &[column, some] : times)
    cells.insert(cells.end(), some.begin(), some.end());
  if (std::ranges::all_of(cells, [](UsedCell cell) {
        return season_of(cell->text).has_value();
      })) {
    for (const UsedCell cell : cells)
      values.times[cell] = *season_of(cell->text);
  } else if (const DatedCells dates =
                 read_dates(sheet, cells, request.date_order);
             !dates.empty()) {
    set_clock_by_dates(sheet, dates, request.time_unit, values, warnings);
    return values;
  } else {
    values.times = numbers.read(
        times, "A time is a number, or a date with all four digits of its "
               "year, such as 2020-03-31. Start a line of text with #.");
  }
  if (request.time_unit != DateUnit::automatic)
    warnings.push_back(sheet.header_location().annotate(
        "time_unit applies to dates only. These times are numbers, and are "
        "used as they are."));
  values.earliest = std::ranges::min(
      cells, {}, [&](UsedCell cell) { return values.times[cell]; });
  values.first_time = values.times[values.earliest];
  for (auto &[cell, time] : values.times)
    time -= values.first_time;
  return values;
}

} // namespace warren
