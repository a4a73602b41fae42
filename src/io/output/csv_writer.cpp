#include "io/output/csv_writer.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>

#include "io/output/files.hpp"

namespace warren {
namespace {

/// The shortest digits that read back to the same double.
void append_number(std::string &row, double value) {
  if (std::isnan(value)) {
    row += "nan"; // Not "-nan", which few programs read.
    return;
  }
  std::array<char, 32> digits{};
  char *first = digits.data();
  row.append(first, std::to_chars(first, first + digits.size(), value).ptr);
}

bool is_one_of(std::string_view set, char c) {
  return set.find(c) != std::string_view::npos;
}

/// Quoted as in RFC 4180. A spreadsheet that splits at semicolons or tabs does
/// so inside our quotes too, so a formula could also start after one of those.
void append_text(std::string &row, const std::string &text) {
  const bool quoted = text.find_first_of(",;\"\t\r\n") != std::string::npos;
  if (quoted)
    row += '"';
  bool starts_a_cell = true;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (starts_a_cell) {
      const std::size_t first = text.find_first_not_of(" \"", k);
      if (first != std::string::npos && is_one_of("=+-@", text[first]))
        row += '\'';
    }
    row.append(text[k] == '"' ? 2 : 1, text[k]);
    starts_a_cell = is_one_of(";\t\r\n", text[k]);
  }
  if (quoted)
    row += '"';
}

/// A new file, so that nothing is written through a link or into a pipe.
std::ofstream open_anew(const std::filesystem::path &path) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status status = fs::symlink_status(path, error);
  if ((fs::is_regular_file(status) || fs::is_symlink(status) ||
       fs::is_fifo(status)) &&
      !fs::remove(path, error) && error)
    throw_write_error(path, error.value());
  return std::ofstream(path, std::ios::binary);
}

/// `start` is where a row begins.
std::size_t end_of_whole_rows(const std::filesystem::path &path,
                              std::size_t start) {
  if (std::error_code error; !std::filesystem::is_regular_file(path, error))
    return start;
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(start));
  std::size_t end = start;
  bool quoted = false;
  char c = 0;
  for (std::size_t at = start; file.get(c); ++at) {
    quoted = quoted != (c == '"');
    if (c == '\n' && !quoted)
      end = at + 1;
  }
  return end;
}

} // namespace

CsvWriter::CsvWriter(std::filesystem::path path,
                     const std::vector<std::string> &header)
    : path_(std::move(path)), file_(open_anew(path_)) {
  add_row({}, header);
  flush();
}

void CsvWriter::add_row(std::span<const double> values,
                        std::span<const std::string> texts) {
  std::string row;
  for (const double value : values) {
    append_number(row, value);
    row += ',';
  }
  for (const std::string &text : texts) {
    append_text(row, text);
    row += ',';
  }
  if (!row.empty())
    row.back() = '\n';
  bytes_ += row.size();
  if (!(file_ << row))
    fail();
}

void CsvWriter::flush() {
  if (!file_.flush())
    fail();
  flushed_bytes_ = bytes_;
}

/// Half a row would end in a wrong number that looks right.
void CsvWriter::fail() {
  const int code = errno;
  if (file_.is_open()) {
    file_.close();
    std::error_code ignored;
    std::filesystem::resize_file(
        path_, end_of_whole_rows(path_, flushed_bytes_), ignored);
  }
  throw_write_error(path_, code);
}

} // namespace warren
