#include "csv_table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "text_file.hpp"
#include "warren/support/text.hpp"

namespace warren {
namespace {

/// The commonest in the first line that has any.
char guess_separator(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_of(",;\t"), text.size()));
  const std::string_view line = text.substr(0, text.find('\n'));
  return std::ranges::max(std::array{',', ';', '\t'}, {},
                          [&](char c) { return std::ranges::count(line, c); });
}

} // namespace

CsvTable::CsvTable(const std::filesystem::path &file, const Location &asked_at,
                   Warnings &warnings)
    : file_(file) {
  const std::string text = read_text_file(file, asked_at, warnings);
  separator_ = guess_separator(text);
  rows_ = split_rows(text, separator_, file_);
  take_header();
  for (std::size_t row = 0; row < rows_.size(); ++row)
    for (std::size_t column = 0; column < header_.size(); ++column)
      if (rows_[row].cells[column].find(',') != std::string::npos &&
          try_number(row, column))
        has_decimal_commas_ = true;
}

void CsvTable::take_header() {
  // Excel's hint at the separator.
  if (!rows_.empty() && rows_[0].cells[0].starts_with("sep="))
    rows_.erase(rows_.begin());
  if (rows_.empty())
    throw InputError(
        {file_, 1},
        "this table is empty. Begin it with a row that names the columns.");
  header_line_ = rows_[0].line;
  header_ = std::move(rows_[0].cells);
  rows_.erase(rows_.begin());
  for (const std::string &name : header_)
    if (!name.empty() && std::ranges::count(header_, name) > 1)
      throw InputError(header_location(),
                       "two columns are called '" + name + "'. Rename one.");
  for (CsvRow &row : rows_) {
    if (row.cells.size() > header_.size())
      throw InputError(
          {file_, row.line},
          fmt::format("this row has {} entries, but the header names {}. Put "
                      "quotes round any entry that contains '{}'.",
                      row.cells.size(), header_.size(), separator_));
    row.cells.resize(header_.size());
  }
}

std::optional<std::size_t> CsvTable::find(std::string_view name) const {
  const auto lower = [](unsigned char c) {
    return static_cast<char>(std::tolower(c));
  };
  if (const auto exact = std::ranges::find(header_, name);
      exact != header_.end())
    return exact - header_.begin();
  for (std::size_t column = 0; column < header_.size(); ++column)
    if (std::ranges::equal(header_[column], name, {}, lower))
      return column;
  return std::nullopt;
}

std::size_t CsvTable::require(std::string_view name) const {
  if (const auto column = find(name))
    return *column;
  throw InputError(
      header_location(),
      fmt::format(
          "this table needs a column '{}', but its first row names only: "
          "{}. Add or rename one.",
          name, join(header_, ", ")));
}

std::optional<double> CsvTable::try_number(std::size_t row,
                                           std::size_t column) const {
  std::string digits = text(row, column);
  if (digits.starts_with("\u2212"))
    digits.replace(0, 3, "-");
  if (digits.starts_with('+'))
    digits.erase(0, 1);
  // Among decimal commas, 1.200 is more likely twelve hundred.
  if (has_decimal_commas_ && digits.size() > 4 &&
      digits[digits.size() - 4] == '.' && digits[0] != '0')
    return std::nullopt;
  // Beside tabs, 1,200 could be either of two numbers.
  const std::size_t comma = digits.find(',');
  if (comma != std::string::npos &&
      (separator_ == ';' || (separator_ == '\t' && digits.size() != comma + 4)))
    digits[comma] = '.';
  double value = 0;
  const char *end = digits.data() + digits.size();
  const auto [stop, failure] = std::from_chars(digits.data(), end, value);
  if (failure != std::errc() || stop != end || !std::isfinite(value))
    return std::nullopt;
  return value;
}

double CsvTable::number(std::size_t row, std::size_t column) const {
  if (const auto value = try_number(row, column))
    return *value;
  throw InputError(
      location(row),
      fmt::format("'{}' must be a number, but is '{}'. Write it like 1250.5, "
                  "with no unit and no mark between thousands.",
                  header_[column], text(row, column)));
}

} // namespace warren
