#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/input/csv_rows.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// A table with a header, as spreadsheets save it: with commas, semicolons or
/// tabs, quotes, decimal commas, titles and blank rows. Mistakes throw
/// InputError.
class CsvTable {
public:
  /// The header is the row that names `key_column`.
  CsvTable(const std::filesystem::path &file, const Location &asked_at,
           std::string_view key_column, Warnings &warnings);

  [[nodiscard]] const std::vector<std::string> &header() const {
    return header_;
  }
  [[nodiscard]] std::size_t n_rows() const { return rows_.size(); }

  /// By a name in lower case, whatever case the header has, and whatever unit
  /// in brackets.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  [[nodiscard]] std::size_t require(std::string_view name) const;

  [[nodiscard]] const std::string &text(std::size_t row,
                                        std::size_t column) const {
    return rows_[row].cells[column];
  }
  [[nodiscard]] std::optional<double> try_number(std::size_t row,
                                                 std::size_t column) const;
  [[nodiscard]] double number(std::size_t row, std::size_t column) const;

  [[nodiscard]] Location location(std::size_t row) const {
    return {file_, rows_[row].line};
  }
  [[nodiscard]] Location header_location() const {
    return {file_, header_line_};
  }

private:
  void take_header();
  void find_decimal_marks();

  std::string file_;
  char separator_ = ',';
  bool has_decimal_commas_ = false;
  bool has_decimal_points_ = false;
  int header_line_ = 1;
  std::vector<std::string> header_;
  std::vector<CsvRow> rows_;
};

} // namespace warren
