#include "io/input/csv_table.hpp"

#include <algorithm>
#include <array>
#include <set>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/cell_text.hpp"
#include "io/input/text_file.hpp"

namespace warren {
namespace {

constexpr std::array table_separators{',', ';', '\t'};

/// Where the header starts: the first of the top lines that has the word in an
/// entry of its own, with others beside it. Failing that, the very first.
std::size_t start_of_header(std::string_view text, std::string_view word) {
  constexpr std::size_t most_above = 10'000; // Bytes of titles and notes.
  for (std::size_t start = 0; start < std::min(text.size(), most_above);) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    std::string line(text.substr(start, end - start));
    std::erase(line, '"');
    if (line.find_first_of(",;\t") != std::string::npos &&
        !line.starts_with('#'))
      for (std::size_t at = 0, next = 0; at < line.size(); at = next + 1) {
        next = std::min(line.find_first_of(",;\t", at), line.size());
        if (stem_of(line.substr(at, next - at)) == word)
          return start;
      }
    start = end + 1;
  }
  return 0;
}

/// The commonest in the first line that has any.
char guess_separator(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_of(",;\t"), text.size()));
  const std::string_view line = text.substr(0, text.find('\n'));
  return std::ranges::max(table_separators, {},
                          [&](char c) { return std::ranges::count(line, c); });
}

bool is_remark(const CsvRow &row) {
  const std::string &first = row.cells[0];
  return row.cells.size() == 1 &&
         (first.starts_with('#') || first.starts_with("```") ||
          first.starts_with("sep="));
}

} // namespace

CsvTable::CsvTable(const std::filesystem::path &file, const Location &asked_at,
                   std::string_view key_column, Warnings &warnings)
    : file_(file) {
  std::string text = read_text_file(file, asked_at, warnings);
  // What stands above the header leaves only its line ends.
  const std::string_view above(text.data(), start_of_header(text, key_column));
  text.replace(0, above.size(), std::ranges::count(above, '\n'), '\n');
  separator_ = guess_separator(text);
  rows_ = split_rows(text, separator_, file_);
  std::erase_if(rows_, is_remark);
  take_header();
  find_decimal_marks();
}

void CsvTable::find_decimal_marks() {
  for (const CsvRow &row : rows_)
    for (const std::string &cell : row.cells) {
      if (cell.find_first_of(",.") == std::string::npos)
        continue;
      const auto [with_point, with_comma] = readings_of(cell);
      // Semicolons are what spreadsheets write where commas mark decimals.
      has_decimal_commas_ |=
          with_comma &&
          (!with_point || (separator_ == ';' && *with_comma != *with_point &&
                           cell.find(',') != std::string::npos));
      has_decimal_points_ |= with_point && !with_comma;
    }
}

void CsvTable::take_header() {
  if (rows_.empty())
    throw InputError(
        {file_, 1},
        "this table is empty. Begin it with a row that names the columns.");
  header_line_ = rows_[0].line;
  header_ = std::move(rows_[0].cells);
  if (header_.size() > limits::table_columns)
    throw InputError(header_location(),
                     fmt::format("this passes the limit of {} columns. Delete "
                                 "those that are not needed.",
                                 limits::table_columns));
  rows_.erase(rows_.begin());
  std::set<std::string_view> names;
  for (const std::string &name : header_)
    if (!name.empty() && !names.insert(name).second)
      throw InputError(header_location(),
                       "two columns are called '" + name + "'. Rename one.");
  if (!rows_.empty() &&
      std::ranges::none_of(
          rows_[0].cells,
          [](const std::string &cell) { return readings_of(cell).any(); }) &&
      rows_[0].cells[0].empty())
    throw InputError(location(0),
                     "this row holds no number. Delete it if it gives units, "
                     "which may stand in the header, as in 'area (km2)'.");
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
  if (const auto exact = std::ranges::find(header_, name);
      exact != header_.end())
    return exact - header_.begin();
  std::optional<std::size_t> found;
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (stem_of(header_[column]) != name)
      continue;
    if (found)
      throw InputError(header_location(),
                       fmt::format("both '{}' and '{}' could be the column "
                                   "'{}'. Give one of them exactly that name.",
                                   header_[*found], header_[column], name));
    found = column;
  }
  return found;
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
  const std::string &cell = text(row, column);
  const NumberReadings readings = readings_of(cell);
  if (!readings.is_ambiguous())
    return readings.with_point ? readings.with_point : readings.with_comma;
  // 1.200 and 1,200 are decimals, unless the table speaks against it.
  if (cell.find(',') == std::string::npos)
    return has_decimal_commas_ ? std::nullopt : readings.with_point;
  return has_decimal_commas_ && !has_decimal_points_ ? readings.with_comma
                                                     : std::nullopt;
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
