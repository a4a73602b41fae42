#include "io/input/csv_rows.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "base/utf8.hpp"
#include "io/input/limits.hpp"
#include "warren/support/error.hpp"

namespace warren {
namespace {

std::string without_padding(std::string_view typed) {
  std::string text;
  for (Character c; !typed.empty(); typed.remove_prefix(c.bytes)) {
    c = character_at(typed, 0);
    const bool is_space = c.code == 0xA0 || c.code == 0x2009 ||
                          c.code == 0x202F || c.code == 0x3000;
    text += is_space ? " " : typed.substr(0, c.bytes);
  }
  text.erase(0, text.find_first_not_of(" \t"));
  return text.erase(text.find_last_not_of(" \t") + 1);
}

class RowSplitter {
public:
  RowSplitter(char separator, std::string file)
      : separator_(separator), file_(std::move(file)) {}

  std::vector<CsvRow> split(std::string_view text) {
    for (std::size_t i = 0; i < text.size(); ++i)
      if (quoted_ && text.substr(i).starts_with("\"\""))
        append(text[++i]);
      else
        take(text[i]);
    if (quoted_)
      throw InputError({file_, row_.line},
                       "a quote opens in this row and never closes. Close it.");
    take('\n');
    return std::move(rows_);
  }

private:
  void take(char c) {
    line_ += c == '\n' ? 1 : 0;
    if (c == '"' && (quoted_ || is_blank_)) {
      quoted_ = !quoted_;
      was_quoted_ = true;
      row_.starts_quoted = row_.starts_quoted || row_.cells.empty();
    } else if (quoted_ || (!separates(c) && c != '\n')) {
      append(c);
    } else {
      end_cell();
      if (c == '\n')
        end_row();
    }
  }

  [[nodiscard]] bool separates(char c) const {
    return c == separator_ || (separator_ == ' ' && c == '\t');
  }

  void append(char c) {
    cell_ += c;
    is_blank_ = is_blank_ && std::string_view(" \t\xC2\xA0").find(c) !=
                                 std::string_view::npos;
  }

  void end_cell() {
    if (separator_ != ' ' || was_quoted_ || !cell_.empty())
      row_.cells.push_back(without_padding(std::exchange(cell_, {})));
    was_quoted_ = false;
    is_blank_ = true;
    // Readers fill short rows up to the width of the header.
    widest_ = std::max(widest_, row_.cells.size());
    if (widest_ * (rows_.size() + 1) > limits::table_entries)
      throw InputError(
          {file_, row_.line},
          fmt::format("this passes the limit of {} entries in a table, "
                      "counting its rows times its widest row. Delete the "
                      "columns and rows that are not needed.",
                      limits::table_entries));
  }

  void end_row() {
    row_.width = row_.cells.size();
    while (!row_.cells.empty() && row_.cells.back().empty())
      row_.cells.pop_back();
    if (!row_.cells.empty())
      rows_.push_back(std::move(row_));
    row_ = {.line = line_};
  }

  char separator_;
  std::string file_;
  std::size_t widest_ = 0;
  int line_ = 1;
  bool quoted_ = false;
  bool was_quoted_ = false;
  bool is_blank_ = true; ///< The cell so far, so that a quote may open.
  std::string cell_;
  CsvRow row_{.line = 1};
  std::vector<CsvRow> rows_;
};

} // namespace

std::vector<CsvRow> split_rows(std::string_view text, char separator,
                               const std::string &file) {
  return RowSplitter(separator, file).split(text);
}

} // namespace warren
