#include "io/input/census_sheet.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "io/input/cell_text.hpp"
#include "io/input/csv_rows.hpp"
#include "io/input/dates.hpp"
#include "io/input/text_file.hpp"

namespace warren {
namespace {

using SheetRow = std::vector<CensusSheet::Cell>;

bool is_number_or_date(const std::string &text) {
  return readings_of(text).any() || dates_of(text).any() || season_of(text);
}

std::ptrdiff_t values_in(const SheetRow &row) {
  return std::ranges::count(row, true, &CensusSheet::Cell::is_value);
}

/// A row as it was typed.
struct TypedRow {
  SheetRow cells;
  std::size_t width = 0; ///< With the empty cells at the end.
  bool starts_quoted = false;
  bool is_comment = false;

  [[nodiscard]] int line() const { return cells.front().line; }
  /// Enough for a time and a count.
  [[nodiscard]] bool has_data() const {
    return !is_comment && values_in(cells) >= 2;
  }
  [[nodiscard]] bool is_heading() const {
    return values_in(cells) == 0 &&
           std::ranges::count_if(cells, [](const auto &cell) {
             return !cell.text.empty();
           }) >= (cells.size() > 1 ? 1 : 2);
  }
};
using TypedRows = std::vector<TypedRow>;

TypedRows typed_rows(std::string_view text, char separator,
                     const std::string &file) {
  TypedRows rows;
  for (CsvRow &raw : split_rows(text, separator, file)) {
    TypedRow row{{}, raw.width, raw.starts_quoted};
    std::string &first = raw.cells[0];
    row.is_comment = !raw.starts_quoted && !is_gap(first) &&
                     !first.ends_with('!') &&
                     (first.starts_with('#') || first.starts_with("//") ||
                      first.starts_with('%') || first.starts_with("```"));
    if (row.is_comment)
      first.erase(0, first.find_first_not_of("#/%` "));
    if (row.is_comment && first.empty() && separator == ' ') {
      raw.cells.erase(raw.cells.begin());
      --row.width;
    }
    for (const std::string &cell : raw.cells)
      row.cells.push_back({cell, raw.line, is_number_or_date(cell)});
    if (!row.cells.empty())
      rows.push_back(std::move(row));
  }
  return rows;
}

/// Without quotes, so that one which is left open does not decide.
std::ptrdiff_t rows_of_data(std::string text, char separator) {
  std::erase(text, '"');
  return std::ranges::count_if(typed_rows(text, separator, ""),
                               &TypedRow::has_data);
}

/// The separator that gives most rows of data. A tie goes to the one that is
/// least likely to stand inside an entry.
char find_separator(std::string_view text) {
  const std::string_view hint = text.substr(text.starts_with('"') ? 1 : 0, 5);
  if (hint.size() == 5 && hint.starts_with("sep=") && hint[4] != '\n')
    return hint[4];
  constexpr std::size_t enough = 100'000;
  const std::string_view sample = text.substr(0, text.find('\n', enough));
  char best = ',';
  std::ptrdiff_t most = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    const std::ptrdiff_t count = rows_of_data(std::string(sample), separator);
    // Spaces also stand in dates and between thousands.
    if (count > (separator == ' ' ? 2 * most : most)) {
      best = separator;
      most = count;
    }
  }
  return best;
}

/// How well a row serves as the header: by the names that are sought, then by
/// how many different names it has.
std::pair<int, std::size_t>
merit_as_header(const TypedRow &row, const std::vector<std::string> &sought) {
  std::set<std::string> stems;
  for (const auto &cell : row.cells)
    stems.insert(stem_of(cell.text));
  stems.erase("");
  int merit = std::ranges::any_of(stems, names_time) ? 1 : 0;
  for (const std::string &name : sought)
    merit +=
        stems.contains(stem_of(name)) || stems.contains(stem_of(name) + "s")
            ? 1
            : 0;
  return {merit, stems.size()};
}

std::optional<std::size_t> find_header(const TypedRows &rows,
                                       const std::vector<std::string> &sought) {
  std::optional<std::size_t> header;
  std::optional<std::size_t> candidate;
  const auto merit = [&](std::size_t i) {
    return merit_as_header(rows[i], sought);
  };
  bool data_seen = false;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].is_heading() && !rows[i].is_comment &&
        (!candidate || merit(i) >= merit(*candidate)))
      candidate = i;
    if (!rows[i].has_data())
      continue;
    // Some programs write the header as the last comment.
    if (!candidate && !data_seen && i > 0 && rows[i - 1].is_heading() &&
        rows[i - 1].width == rows[i].width)
      candidate = i - 1;
    if (candidate && merit(*candidate).first >
                         (header ? merit(*header).first : (data_seen ? 0 : -1)))
      header = candidate;
    candidate.reset();
    data_seen = true;
  }
  return header;
}

/// Whether the first row of data is a label and then times, as in
/// "Year,1900,1901", above rows that start with their names.
bool runs_sideways(const TypedRows &rows, std::size_t first,
                   std::optional<std::size_t> header) {
  const TypedRow &top = rows[first];
  const bool has_header =
      header &&
      (*header > first || rows[*header].cells.size() + 1 >= top.cells.size());
  return !has_header && !top.cells[0].is_value &&
         std::none_of(rows.begin() + static_cast<std::ptrdiff_t>(first),
                      rows.end(), [](const TypedRow &row) {
                        return row.has_data() && row.cells[0].is_value;
                      });
}

TypedRows turned(const TypedRows &rows, std::size_t first) {
  TypedRows columns;
  for (std::size_t i = first; i < rows.size(); ++i)
    columns.resize(std::max(columns.size(), rows[i].cells.size()));
  for (std::size_t i = first; i < rows.size(); ++i) {
    if (rows[i].is_comment || rows[i].cells.size() < 2)
      continue;
    for (std::size_t j = 0; j < columns.size(); ++j) {
      columns[j].cells.push_back(j < rows[i].cells.size()
                                     ? rows[i].cells[j]
                                     : CensusSheet::Cell{"", rows[i].line()});
      ++columns[j].width;
    }
  }
  return columns;
}

bool is_footnote(const TypedRows &rows, char separator) {
  const SheetRow &row = rows.back().cells;
  const auto label = std::ranges::find_if(
      row, [](const auto &cell) { return !cell.text.empty(); });
  if (values_in(row) <= (separator == ' ' && !row[0].is_value ? 1 : 0))
    return true;
  const auto column = static_cast<std::size_t>(label - row.begin());
  const std::vector<std::string> words = words_of(label->text);
  const bool is_labelled =
      label->text.ends_with(':') || label->text.starts_with('*') ||
      (!words.empty() &&
       is_among(words[0], "total totals grand sum summe gesamt mean average "
                          "median min max sd source note notes"));
  // A label that comes twice names a series.
  return is_labelled && std::ranges::count_if(rows, [&](const TypedRow &other) {
                          return column < other.cells.size() &&
                                 other.cells[column].text == label->text;
                        }) == 1;
}

void drop_footnotes(TypedRows &body, const CensusSheet &sheet,
                    Warnings &warnings) {
  std::optional<int> line;
  while (!body.empty() && is_footnote(body, sheet.separator)) {
    line = body.back().line();
    body.pop_back();
  }
  if (line)
    warnings.push_back(Location{sheet.file, *line}.annotate(
        "totals and notes at the end of the table, from here on, are left "
        "out."));
}

/// The header's names. A row of text below it fills its gaps, and tells apart
/// the columns that share a merged cell: "Hare (mean)", "Hare (sd)".
std::vector<std::string> column_names(const TypedRow &header,
                                      const TypedRow *below) {
  const auto text = [](const TypedRow *row, std::size_t column) {
    return row != nullptr && column < row->cells.size()
               ? row->cells[column].text
               : std::string();
  };
  const auto continues = [&](std::size_t column) {
    return text(&header, column).empty() && !text(below, column).empty();
  };
  std::vector<std::string> names;
  std::string group;
  for (std::size_t column = 0; column < header.width; ++column) {
    if (!continues(column))
      group = text(&header, column);
    if (continues(column) && (group.empty() || names_time(text(below, column))))
      names.push_back(text(below, column));
    else if (continues(column) || (continues(column + 1) && !group.empty()))
      names.push_back(group + " (" + text(below, column) + ")");
    else
      names.push_back(group);
  }
  return names;
}

/// A separator too many or too few would put counts under the wrong name.
void check_widths(const TypedRows &body, const CensusSheet &sheet,
                  Warnings &warnings) {
  const std::size_t width = sheet.names.size();
  const std::size_t least = std::ranges::min(body, {}, &TypedRow::width).width;
  bool warned = false;
  for (const TypedRow &row : body) {
    const Location here{sheet.file, row.line()};
    const auto cause = [&] {
      return fmt::format("this row has {} entries, but the header has {}",
                         row.width, width);
    };
    if (sheet.separator == ' ' && row.width != width)
      throw InputError(
          here, cause() + ". Where spaces separate the entries, write NA "
                          "for a gap, and put quotes round text with spaces.");
    if (row.cells.size() > width || row.width > std::max(width, least))
      throw InputError(
          here,
          fmt::format("{}. Put quotes round any entry that contains '{}', "
                      "and give every column a name.",
                      cause(), sheet.separator));
    if (row.width < width && !sheet.names[row.width].empty() &&
        !std::exchange(warned, true))
      warnings.push_back(here.annotate(
          cause() + ", so its last ones are taken as gaps. If another is "
                    "missing, write NA in its place."));
  }
}

void check_one_table(const TypedRows &body, const CensusSheet &sheet) {
  for (const TypedRow &row : body) {
    const Location here{sheet.file, row.line()};
    std::size_t repeated = 0;
    for (std::size_t i = 0; i < std::min(row.cells.size(), sheet.names.size());
         ++i) {
      const std::string &text = row.cells[i].text;
      repeated += !text.empty() && text == sheet.names[i] ? 1 : 0;
      if (const std::size_t end = text.find('\n');
          end != std::string::npos &&
          rows_of_data(text.substr(end), sheet.separator) > 0 &&
          sheet.separator != ' ')
        throw InputError(here, "a quote opens in this row and swallows the "
                               "rows below. Close it.");
    }
    if (repeated >= 2 && row.is_heading())
      throw InputError(
          here, "the header comes again here, so a second table "
                "may begin. Delete this row, or keep one table in a file.");
  }
}

/// Takes the names from the header, and returns the rows below it.
TypedRows take_body(TypedRows rows, std::optional<std::size_t> header,
                    CensusSheet &sheet, Warnings &warnings) {
  const auto top =
      rows.begin() + static_cast<std::ptrdiff_t>(header.value_or(0));
  if (const auto above =
          std::find_if(rows.begin(), top, std::mem_fn(&TypedRow::has_data));
      above != top)
    warnings.push_back(Location{sheet.file, above->line()}.annotate(fmt::format(
        "the numbers above the header on line {} are left out.", top->line())));
  const auto start = std::find_if(top, rows.end(), [&](const TypedRow &row) {
    return header ? !row.is_comment && values_in(row.cells) > 0
                  : row.has_data();
  });
  sheet.header_line = (header ? top : start)->line();
  if (header)
    sheet.names = column_names(
        *top, top + 1 < start && !top[1].is_comment ? &top[1] : nullptr);
  else
    sheet.names.resize(start->width);
  rows.erase(rows.begin(), start);
  std::erase_if(rows, std::mem_fn(&TypedRow::is_comment));
  drop_footnotes(rows, sheet, warnings);
  // R's write.table gives the quoted row names no heading.
  if (std::ranges::all_of(rows, [&](const TypedRow &row) {
        return row.starts_quoted && row.width == sheet.names.size() + 1 &&
               row.cells[0].text == std::to_string(&row - rows.data() + 1);
      }))
    sheet.names.insert(sheet.names.begin(), "");
  return rows;
}

} // namespace

bool names_time(const std::string &name) {
  return std::ranges::any_of(words_of(name), [](const std::string &word) {
    return is_among(word,
                    "t time times date dates datetime timestamp year years yr "
                    "month months week weeks day days doy hour hours minute "
                    "minutes generation "
                    "generations season jahr datum zeit tag annee jour temps "
                    "ano fecha dia tiempo");
  });
}

std::string CensusSheet::label(std::size_t column) const {
  if (names[column].empty())
    return fmt::format("column {}", column + 1);
  if (std::ranges::count(names, names[column]) > 1)
    return fmt::format("{} (column {})", names[column], column + 1);
  return names[column];
}

CensusSheet read_census_sheet(const std::filesystem::path &file,
                              const std::vector<std::string> &sought,
                              Warnings &warnings) {
  CensusSheet sheet{.file = file};
  if (is_among(folded(file.extension().string()), ".xlsx .xls .ods"))
    throw InputError({file}, "this is a workbook. Save its sheet as CSV.");
  const std::string text = read_text_file(file, {file}, warnings);
  sheet.separator = find_separator(text);
  TypedRows rows = typed_rows(text, sheet.separator, sheet.file);
  const InputError no_data(
      {sheet.file, 1},
      "no row of this table holds both a time and a count. It needs a header "
      "such as 'Year,Hare,Lynx' and then rows such as '1900,30,4'. Times are "
      "numbers, or dates such as 2020-03-31.");
  const auto first = static_cast<std::size_t>(
      std::ranges::find_if(rows, &TypedRow::has_data) - rows.begin());
  if (first == rows.size())
    throw InputError(no_data);
  std::optional<std::size_t> header = find_header(rows, sought);
  if (runs_sideways(rows, first, header)) {
    TypedRows data = rows;
    std::erase_if(data, std::not_fn(&TypedRow::has_data));
    sheet.names.assign(rows[first].width, "time");
    check_widths(data, sheet, warnings);
    sheet.names.clear();
    rows = turned(rows, first);
    if (std::ranges::none_of(rows, &TypedRow::has_data))
      throw InputError(no_data);
    header = find_header(rows, sought);
  }
  TypedRows body = take_body(std::move(rows), header, sheet, warnings);
  if (body.empty())
    throw InputError(no_data);
  check_one_table(body, sheet);
  check_widths(body, sheet, warnings);
  for (TypedRow &row : body) {
    row.cells.resize(sheet.names.size(), {"", row.line()});
    sheet.rows.push_back(std::move(row.cells));
  }
  return sheet;
}

} // namespace warren
