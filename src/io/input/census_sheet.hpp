#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "warren/support/error.hpp"

namespace warren {

/// The table within a file: what stands around it is cut away, and one whose
/// times run along a row is turned, so that they run down a column.
struct CensusSheet {
  struct Cell {
    std::string text;
    int line = 0;
    bool is_value = false; ///< A number or a date.
  };

  std::string file;
  char separator = ',';
  int header_line = 1;
  std::vector<std::string> names; ///< By column; empty where there is none.
  std::vector<std::vector<Cell>> rows; ///< Each as long as `names`.

  [[nodiscard]] Location location(const Cell &cell) const {
    return {file, cell.line};
  }
  [[nodiscard]] Location header_location() const { return {file, header_line}; }
  /// The column's name, with its number if the name alone does not tell.
  [[nodiscard]] std::string label(std::size_t column) const;
};

/// `sought` are names that the header may hold, which tell it from a title or
/// a row of units. Throws InputError.
CensusSheet read_census_sheet(const std::filesystem::path &file,
                              const std::vector<std::string> &sought,
                              Warnings &warnings);

/// Whether a column's name is like "Year" or "time (d)".
bool names_time(const std::string &name);

} // namespace warren
