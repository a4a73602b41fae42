#pragma once

#include <optional>
#include <string_view>

#include "io/input/census.hpp"

namespace warren {

/// A moment in the Gregorian calendar.
struct Date {
  int year = 0;
  int month = 1;
  int day = 1;
  double hours = 0; ///< Since midnight in Greenwich, if a zone was given.

  [[nodiscard]] double days_since_1970() const;
};

/// The two agree unless the text is like 03/04/2020.
struct DateReadings {
  std::optional<Date> day_first;
  std::optional<Date> month_first;

  [[nodiscard]] bool any() const { return day_first || month_first; }
};

/// Reads 2020-03-31, 2020/03/31, 31.03.2020, 31/03/2020, 3/31/2020, 31 March
/// 2020, Mar 31, 2020, and 2020-03, 03/2020 or March 2020 as the first of the
/// month. A time of day and a zone may follow. Years need four digits.
DateReadings dates_of(std::string_view text);

/// The first year of a season such as 1959-60 or 1959/1960.
std::optional<int> season_of(std::string_view text);

/// Months and years are those of the calendar, so that the same day of the
/// next year is exactly 1 later.
double time_between(const Date &first, const Date &later, DateUnit unit);

} // namespace warren
