#pragma once

#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <vector>

namespace warren {

/// A table whose numbers read back to the same double. Failures to write throw
/// ComputationError, and leave the whole rows that reached the file.
class CsvWriter {
public:
  CsvWriter(std::filesystem::path path, const std::vector<std::string> &header);

  /// `texts` fill the last columns. Like the header, they get a leading
  /// apostrophe if a spreadsheet would take them for a formula.
  void add_row(std::span<const double> values,
               std::span<const std::string> texts = {});

  /// Puts the rows so far on disk.
  void flush();

private:
  [[noreturn]] void fail();

  std::filesystem::path path_;
  std::ofstream file_;
  std::size_t bytes_ = 0;
  std::size_t flushed_bytes_ = 0;
};

} // namespace warren
