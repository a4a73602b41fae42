#include "csv_rows.hpp"

#include <utility>

#include "warren/support/error.hpp"

namespace warren {
namespace {

std::string without_padding(std::string text) {
  for (const std::string_view space : {"\u00a0", "\u2009", "\u202f", "\u3000"})
    for (std::size_t at = 0; (at = text.find(space, at)) != std::string::npos;)
      text.replace(at, space.size(), " ");
  text.erase(0, text.find_first_not_of(" \t"));
  return text.erase(text.find_last_not_of(" \t") + 1);
}

class RowSplitter {
public:
  explicit RowSplitter(char separator) : separator_(separator) {}

  std::vector<CsvRow> split(std::string_view text, const std::string &file) {
    for (std::size_t i = 0; i < text.size(); ++i)
      if (quoted_ && text.substr(i).starts_with("\"\""))
        cell_ += text[++i];
      else
        take(text[i]);
    if (quoted_)
      throw InputError({file, row_.line},
                       "a quote opens in this row and never closes. Close it.");
    take('\n');
    return std::move(rows_);
  }

private:
  void take(char c) {
    line_ += c == '\n' ? 1 : 0;
    if (c == '"' && (quoted_ || may_open_quote())) {
      quoted_ = !quoted_;
      was_quoted_ = true;
      row_.starts_quoted = row_.starts_quoted || row_.cells.empty();
    } else if (quoted_ || (!separates(c) && c != '\n')) {
      cell_ += c;
    } else {
      end_cell();
      if (c == '\n')
        end_row();
    }
  }

  [[nodiscard]] bool separates(char c) const {
    return c == separator_ || (separator_ == ' ' && c == '\t');
  }

  [[nodiscard]] bool may_open_quote() const {
    return cell_.find_first_not_of(" \t\xC2\xA0") == std::string::npos;
  }

  void end_cell() {
    if (separator_ != ' ' || was_quoted_ || !cell_.empty())
      row_.cells.push_back(without_padding(std::exchange(cell_, {})));
    was_quoted_ = false;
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
  int line_ = 1;
  bool quoted_ = false;
  bool was_quoted_ = false;
  std::string cell_;
  CsvRow row_{.line = 1};
  std::vector<CsvRow> rows_;
};

} // namespace

std::vector<CsvRow> split_rows(std::string_view text, char separator,
                               const std::string &file) {
  return RowSplitter(separator).split(text, file);
}

} // namespace warren
