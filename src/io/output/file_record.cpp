#include "io/output/file_record.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/ranks.hpp"
#include "warren/support/error.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view record_signature = "warren-files";
constexpr int record_format_version = 1;

std::string record_heading() {
  return fmt::format("{} {}\n", record_signature, record_format_version);
}

std::string record_line(const std::string &name, const FileVersion &version) {
  return fmt::format("{} {} {} {:d} {}\n", version.stamp.size,
                     version.stamp.checksum, version.modified,
                     version.is_appended, name);
}

std::int64_t time_of_change(const fs::path &path) {
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0)
    return 0;
  // Unsigned, since a file may carry any date.
  return static_cast<std::int64_t>(
      static_cast<std::uint64_t>(status.st_mtim.tv_sec) * 1'000'000'000U +
      static_cast<std::uint64_t>(status.st_mtim.tv_nsec));
}

/// A record may come from a colleague, and must not reach outside its folder.
bool stays_inside(const fs::path &name) {
  return !name.empty() && name.is_relative() &&
         std::ranges::none_of(name, [](const fs::path &part) {
           return part.empty() || part.string().starts_with('.');
         });
}

} // namespace

FileVersion version_of_file(const fs::path &path, const FileStamp &stamp) {
  // Below this, reading a file costs little more than opening it.
  constexpr std::uint64_t large_bytes = 1U << 18U;
  return {stamp, stamp.size >= large_bytes ? time_of_change(path) : 0};
}

FileRecord::FileRecord(fs::path folder, const std::string &command)
    : folder_(std::move(folder)), path_(folder_ / ("." + command + ".files")) {}

std::vector<fs::path> FileRecord::logs_of_other_ranks() const {
  const std::string prefix = path_.filename().string() + ".";
  std::vector<fs::path> logs;
  std::error_code ignored;
  for (const auto &entry : fs::directory_iterator(folder_, ignored))
    if (const std::string name = entry.path().filename();
        name.starts_with(prefix) && name != prefix &&
        name.find_first_not_of("0123456789", prefix.size()) ==
            std::string::npos)
      logs.push_back(entry.path());
  return logs;
}

bool FileRecord::read() {
  entries_.clear();
  if (!read_log(path_))
    return false;
  for (const fs::path &log : logs_of_other_ranks())
    read_log(log);
  return true;
}

bool FileRecord::read_log(const fs::path &path) {
  if (!is_plain_file(path))
    return false;
  std::ifstream log(path, std::ios::binary);
  std::string word;
  int format = 0;
  if (!(log >> word >> format) || word != record_signature)
    return false;
  if (format > record_format_version)
    throw ComputationError(fmt::format(
        "'{}' has format version {}, and this warren reads version {}. Use the "
        "newer warren that wrote it, or choose another folder.",
        path.string(), format, record_format_version));
  // A line that reaches the end of the file was cut short.
  for (std::string line; std::getline(log, line) && !log.eof();) {
    is_closed_ = line == "end";
    std::istringstream words(line);
    FileVersion version;
    words >> version.stamp.size >> version.stamp.checksum >> version.modified >>
        version.is_appended >> std::ws;
    if (std::string name; std::getline(words, name) && stays_inside(name))
      add(name, version);
  }
  return true;
}

bool FileRecord::matches(const std::string &name) const {
  const fs::path path = folder_ / name;
  std::error_code error;
  const std::uint64_t size = fs::file_size(path, error);
  if (error)
    return false;
  const auto is_at = [&](const FileVersion &version) {
    return size == version.stamp.size &&
           ((version.modified != 0 &&
             version.modified == time_of_change(path)) ||
            file_matches(path, version.stamp));
  };
  const auto &[latest, previous] = entries_.at(name);
  if (is_at(latest) || (previous && is_at(*previous)))
    return true;
  return previous && latest.is_appended && size < latest.stamp.size &&
         stamp_of_file(path, previous->stamp.size) == previous->stamp;
}

void FileRecord::add(const std::string &name, const FileVersion &version) {
  const auto [place, is_new] = entries_.try_emplace(name, Entry{version, {}});
  if (!is_new)
    place->second = {version, place->second.latest};
}

void FileRecord::append(const std::string &name, const FileVersion &version) {
  const fs::path path =
      ranks::is_first()
          ? path_
          : fs::path(fmt::format("{}.{}", path_.string(), ranks::self()));
  // Closed each time, so that other machines see the line.
  const int log =
      open(path.c_str(),
           O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC,
           0666);
  if (log < 0)
    throw_write_error(path, errno);
  const off_t end = lseek(log, 0, SEEK_END);
  const std::string text =
      (end == 0 ? record_heading() : "") + record_line(name, version);
  int code = write_bytes(log, text);
  if (code != 0 && ftruncate(log, end) != 0) // No half line may stay.
    code = errno;
  if (close(log) != 0 && code == 0)
    code = errno;
  if (code != 0)
    throw_write_error(path, code);
  add(name, version);
}

void FileRecord::rewrite(bool closed) {
  std::string text = record_heading();
  std::error_code error;
  for (const auto &[name, entry] : entries_) {
    const std::uint64_t size = fs::file_size(folder_ / name, error);
    if (error)
      continue;
    // After a kill, the size alone does not tell which version is there.
    if (entry.previous && (!closed || size != entry.latest.stamp.size))
      text += record_line(name, *entry.previous);
    text += record_line(name, entry.latest);
  }
  write_atomically(path_, closed ? text + "end\n" : text);
  for (const fs::path &log : logs_of_other_ranks())
    fs::remove(log, error);
}

} // namespace warren
