#include "io/output/csv_writer.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <exception>

#include <unistd.h>

#include "io/output/distinct_names.hpp"
#include "io/output/owned_files.hpp"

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

/// The length of the whole rows at the start of the text.
std::size_t end_of_whole_rows(std::string_view text) {
  std::size_t end = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    quoted = quoted != (text[at] == '"');
    if (text[at] == '\n' && !quoted)
      end = at + 1;
  }
  return end;
}

} // namespace

CsvWriter::CsvWriter(std::filesystem::path path,
                     const std::vector<std::string> &header)
    : path_(std::move(path)), file_(open_partial(path_)) {
  add_row({}, distinct_names(header, path_));
  header_bytes_ = stamp_.size + pending_.size();
}

CsvWriter::~CsvWriter() {
  try {
    if (failure_ == 0 && (is_published_ || std::uncaught_exceptions() == 0))
      flush();
  } catch (const std::exception &) {
    // Only a call of flush() can report that.
  }
  close(file_);
  if (!is_published_)
    unlink(partial_path(path_).c_str());
}

void CsvWriter::add_row(std::span<const double> values,
                        std::span<const std::string> texts) {
  constexpr std::size_t buffer_bytes = 1U << 16U;
  for (const double value : values) {
    append_number(pending_, value);
    pending_ += ',';
  }
  for (const std::string &text : texts) {
    append_text(pending_, text);
    pending_ += ',';
  }
  if (!pending_.empty())
    pending_.back() = '\n';
  if (pending_.size() >= buffer_bytes)
    write_pending();
}

void CsvWriter::flush() {
  write_pending();
  publish();
}

void CsvWriter::write_pending() {
  if (failure_ != 0)
    throw_write_error(path_, failure_);
  if (pending_.empty())
    return;
  FileStamp grown = stamp_;
  grown.add(pending_);
  if (OwnedFiles *guard = is_published_ ? OwnedFiles::guard_of(path_) : nullptr)
    guard->extend(path_, grown);
  if (const int code = write_bytes(file_, pending_); code != 0)
    fail(code);
  stamp_ = grown;
  pending_.clear();
}

void CsvWriter::publish() {
  if (is_published_)
    return;
  publish_partial(path_, [&] { return stamp_; });
  is_published_ = true;
}

/// Half a row would end in a wrong number that looks right.
void CsvWriter::fail(int code) {
  failure_ = code;
  pending_.resize(lseek(file_, 0, SEEK_CUR) - stamp_.size);
  pending_.resize(end_of_whole_rows(pending_));
  stamp_.add(pending_);
  if (ftruncate(file_, static_cast<off_t>(stamp_.size)) == 0 &&
      stamp_.size > header_bytes_)
    publish();
  throw_write_error(path_, code);
}

} // namespace warren
