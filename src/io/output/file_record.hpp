#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/output/files.hpp"

namespace warren {

/// One state in which warren has left a file, or is about to.
struct FileVersion {
  FileStamp stamp;
  /// In nanoseconds. Only for a large file, which is then not read again.
  std::int64_t modified = 0;
  /// It is reached by appending to the version before, so a kill or a full disk
  /// may leave a part of the addition.
  bool is_appended = false;
};

/// The version of a file that has just been written, and has this stamp.
FileVersion version_of_file(const std::filesystem::path &path,
                            const FileStamp &stamp);

/// FOLDER/.COMMAND.files, the list of the files that a command has written:
///
///   warren-files 1
///   SIZE CRC32 MODIFIED APPENDED NAME
///   end
///
/// It is a write-ahead log. A line is added before its file changes, so after a
/// kill each file is in one of its last two versions, and "end" is missing.
/// Appending is not atomic on network disks, so rank R > 0 has a log of its own
/// in .COMMAND.files.R, until the first rank merges them.
class FileRecord {
public:
  FileRecord(std::filesystem::path folder, const std::string &command);

  struct Entry {
    FileVersion latest;
    std::optional<FileVersion> previous;
  };

  /// Reads the logs of all ranks. Returns false if there is no record, and
  /// throws ComputationError if it has a newer format.
  bool read();

  /// By the path within the folder.
  [[nodiscard]] const std::map<std::string, Entry> &entries() const {
    return entries_;
  }
  /// Whether the command that was read came to its end.
  [[nodiscard]] bool is_closed() const { return is_closed_; }

  /// Whether a listed file is still as it was written.
  [[nodiscard]] bool matches(const std::string &name) const;

  /// Adds an entry in memory.
  void add(const std::string &name, const FileVersion &version);
  void forget(const std::string &name) { entries_.erase(name); }
  /// Adds an entry to this rank's log and in memory.
  void append(const std::string &name, const FileVersion &version);

  /// Replaces all logs by one, without the files that are gone.
  void rewrite(bool closed);

private:
  bool read_log(const std::filesystem::path &path);
  [[nodiscard]] std::vector<std::filesystem::path> logs_of_other_ranks() const;

  std::filesystem::path folder_;
  std::filesystem::path path_;
  std::map<std::string, Entry> entries_;
  bool is_closed_ = true;
};

} // namespace warren
