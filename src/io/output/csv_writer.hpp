#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "io/output/files.hpp"

namespace warren {

/// A table whose numbers read back to the same double, and whose columns have
/// distinct_names(). It replaces the file of its name at the first flush().
/// Failures to write throw ComputationError, and leave the whole rows that
/// reached the file.
class CsvWriter {
public:
  CsvWriter(std::filesystem::path path, const std::vector<std::string> &header);
  /// Flushes, unless an exception is abandoning a table that never was.
  ~CsvWriter();
  CsvWriter(const CsvWriter &) = delete;
  CsvWriter &operator=(const CsvWriter &) = delete;

  /// `texts` fill the last columns. Like the header, they get a leading
  /// apostrophe if a spreadsheet would take them for a formula.
  void add_row(std::span<const double> values,
               std::span<const std::string> texts = {});

  /// Puts the rows so far on disk.
  void flush();

private:
  void write_pending();
  void publish();
  [[noreturn]] void fail(int code);

  std::filesystem::path path_;
  int file_ = -1;
  std::string pending_; ///< Whole rows that are not in the file yet.
  FileStamp stamp_;     ///< Of those that are.
  std::size_t header_bytes_ = 0;
  bool is_published_ = false;
  int failure_ = 0; ///< The errno value that ended the table.
};

} // namespace warren
