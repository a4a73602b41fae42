#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace warren {

struct CsvRow {
  int line = 0;
  std::vector<std::string> cells; ///< Trimmed, up to the last that is filled.
  std::size_t width = 0;          ///< With the empty cells at the end.
  bool starts_quoted = false;
};

/// The rows that hold anything. A space as the separator stands for any run of
/// spaces and tabs. Throws InputError, naming `file`, if a quote never closes
/// or the table is too large.
std::vector<CsvRow> split_rows(std::string_view text, char separator,
                               const std::string &file);

} // namespace warren
