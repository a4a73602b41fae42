#include "io/input/dates.hpp"

#include <array>
#include <chrono>
#include <cmath>
#include <string>
#include <vector>

#include "io/input/cell_text.hpp"

namespace warren {
namespace {

/// A date as its outline, with Y for four digits, n for one or two, f for any
/// other digits and M for a month's name: "31 Jan 2024" is "n M Y".
struct DateOutline {
  std::string shape;
  std::vector<std::string> digits; ///< Of each Y, n, f and M in turn.

  [[nodiscard]] int operator[](std::size_t i) const {
    return std::stoi(digits[i]);
  }
};

int month_called(const std::string &word) {
  constexpr auto names = std::to_array<std::string_view>(
      {"january", "february", "march", "april", "may", "june", "july", "august",
       "september", "october", "november", "december"});
  for (std::size_t month = 0; month < names.size(); ++month)
    if (word.size() >= 3 && names[month].starts_with(word))
      return static_cast<int>(month) + 1;
  return 0;
}

DateOutline outline_of(std::string_view text) {
  DateOutline outline;
  while (!text.empty()) {
    const std::string digits(
        text.substr(0, text.find_first_not_of("0123456789")));
    const std::string word(
        text.substr(0, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz")));
    if (!digits.empty()) {
      const char other = digits.size() == 4 ? 'Y' : 'f';
      outline.shape += digits.size() <= 2 ? 'n' : other;
      outline.digits.push_back(digits);
    } else if (const int month = month_called(word)) {
      outline.shape += 'M';
      outline.digits.push_back(std::to_string(month));
    } else if (!is_among(word, "st nd rd th")) {
      // Other words are marked, lest their letters pass for the outline's.
      outline.shape +=
          word.empty() ? std::string(1, text[0]) : "<" + word + ">";
    }
    text.remove_prefix(std::max<std::size_t>(digits.size() + word.size(), 1));
  }
  return outline;
}

/// Hours from "14:30", "2:30:15.5 pm" or "14:30+01:00".
std::optional<double> time_of_day(std::string_view text) {
  const DateOutline parts = outline_of(text);
  std::string shape = parts.shape;
  std::erase(shape, ' ');
  const auto take = [&](std::string_view start) {
    const bool found = shape.starts_with(start);
    shape.erase(0, found ? start.size() : 0);
    return found;
  };
  if (!take("n:n") || parts[0] > 24 || parts[1] > 59)
    return std::nullopt;
  double hours = parts[0] + parts[1] / 60.0;
  std::size_t next = 2;
  if (take(":n"))
    hours += parts[next++] / 3600.0;
  if (next == 3 && (take(".n") || take(".Y") || take(".f")))
    hours +=
        readings_of("0." + parts.digits[next++]).with_point.value_or(0) / 3600;
  if (take("<am>"))
    hours -= parts[0] == 12 ? 12 : 0;
  else if (take("<pm>"))
    hours += parts[0] < 12 ? 12 : 0;
  if (is_among(shape, "+n:n -n:n +n -n +Y -Y")) {
    double zone = parts[next];
    if (shape.ends_with('Y'))
      zone = std::floor(zone / 100) + std::fmod(zone, 100) / 60;
    else if (shape.size() > 2)
      zone += parts[next + 1] / 60.0;
    return shape[0] == '+' ? hours - zone : hours + zone;
  }
  if (shape.empty() || is_among(shape, "<z> <utc> <gmt>"))
    return hours;
  return std::nullopt;
}

std::chrono::year_month_day in_calendar(const Date &date) {
  return std::chrono::year(date.year) / date.month / date.day;
}

/// The same day so many months on, or the last day of a month that is shorter.
Date months_after(Date date, int months) {
  const int count = 12 * date.year + date.month - 1 + months;
  date.year = count / 12;
  date.month = count % 12 + 1;
  while (!in_calendar(date).ok())
    --date.day;
  return date;
}

double periods_between(const Date &first, const Date &later, int months) {
  const auto start_of = [&](int period) {
    return months_after(first, period * months).days_since_1970();
  };
  const double now = later.days_since_1970();
  int whole =
      (12 * (later.year - first.year) + later.month - first.month) / months;
  if (start_of(whole) > now)
    --whole;
  return whole +
         (now - start_of(whole)) / (start_of(whole + 1) - start_of(whole));
}

} // namespace

double Date::days_since_1970() const {
  const auto days = std::chrono::sys_days(in_calendar(*this));
  return static_cast<double>(days.time_since_epoch().count()) + hours / 24;
}

DateReadings dates_of(std::string_view text) {
  std::string plain = folded(text);
  std::optional<double> hours = 0;
  if (const std::size_t colon = plain.find(':'); colon != std::string::npos) {
    const std::size_t gap = plain.find_last_of(" t", colon);
    if (gap == std::string::npos)
      return {};
    hours = time_of_day(plain.substr(gap + 1));
    plain.erase(gap);
  }
  if (!hours)
    return {};
  const DateOutline parts = outline_of(plain);
  std::string shape = parts.shape;
  if (shape.find('M') != std::string::npos)
    std::erase_if(shape, [](char c) {
      return std::string_view(" ,.-/").find(c) != std::string_view::npos;
    });
  const auto valid = [&](int year, int month, int day) -> std::optional<Date> {
    const Date date{year, month, day, *hours};
    return year > 0 && in_calendar(date).ok() ? std::optional(date)
                                              : std::nullopt;
  };
  if (is_among(shape, "n/n/Y n-n-Y"))
    return {valid(parts[2], parts[1], parts[0]),
            valid(parts[2], parts[0], parts[1])};
  std::optional<Date> date;
  if (is_among(shape, "Y-n-n Y/n/n Y.n.n YMn"))
    date = valid(parts[0], parts[1], parts[2]);
  else if (is_among(shape, "n.n.Y nMY") || shape == "n. n. Y")
    date = valid(parts[2], parts[1], parts[0]);
  else if (shape == "MnY")
    date = valid(parts[2], parts[0], parts[1]);
  else if (is_among(shape, "Y-n Y/n YM"))
    date = valid(parts[0], parts[1], 1);
  else if (is_among(shape, "n/Y n-Y MY"))
    date = valid(parts[1], parts[0], 1);
  return {date, date};
}

std::optional<int> season_of(std::string_view text) {
  const DateOutline parts = outline_of(folded(text));
  const bool follows =
      (is_among(parts.shape, "Y-Y Y/Y") && parts[1] == parts[0] + 1) ||
      (is_among(parts.shape, "Y-n Y/n") && parts[1] == (parts[0] + 1) % 100);
  return follows ? std::optional(parts[0]) : std::nullopt;
}

double time_between(const Date &first, const Date &later, DateUnit unit) {
  if (unit == DateUnit::years || unit == DateUnit::months)
    return periods_between(first, later, unit == DateUnit::years ? 12 : 1);
  // Whole days apart from hours, which their large count would round.
  const auto days = std::chrono::sys_days(in_calendar(later)) -
                    std::chrono::sys_days(in_calendar(first));
  const double hours =
      24 * static_cast<double>(days.count()) + later.hours - first.hours;
  if (unit == DateUnit::hours)
    return hours;
  return hours / (unit == DateUnit::weeks ? 7 * 24 : 24);
}

} // namespace warren
