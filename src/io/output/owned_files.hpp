#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "io/output/file_record.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Guards an output folder for one command. While it lives, the writers of
/// files.hpp and CsvWriter record what they put there, and replace or remove
/// only what the record shows that the command wrote before, and that is still
/// as it was written. The earlier results all go when the first new file is
/// ready, and no sooner.
///
/// Every rank has one. The first does the checking, and must write first.
/// Failures and refusals throw ComputationError.
class OwnedFiles {
public:
  struct Plan {
    std::string command;
    /// The files that may be written, as paths within the folder. '#' stands
    /// for a digit, and '*' for any further digits.
    std::vector<std::string> patterns;
    /// These are never replaced or removed, whoever wrote them.
    std::vector<std::filesystem::path> inputs;
    /// Leaves it to the command to remove the files in subfolders, and sets
    /// aside those that look damaged.
    bool resumes = false;
    /// Names the command's files in a folder that has no record of them.
    std::function<std::vector<std::string>()> unrecorded_files;
    /// Whether the earlier results are to be moved to a subfolder instead of
    /// removed. It is asked when the first new file is ready.
    std::function<bool()> shelves_earlier;
  };

  /// Changes nothing. Refuses if a file is in the way of the plan.
  OwnedFiles(const std::filesystem::path &folder, Plan plan);
  /// Closes the record, once the other ranks have stopped writing.
  ~OwnedFiles();
  OwnedFiles(const OwnedFiles &) = delete;
  OwnedFiles &operator=(const OwnedFiles &) = delete;

  /// Whether the results of an earlier command are still there.
  [[nodiscard]] bool holds_earlier_results() const;

  /// Returns each warning once.
  Warnings take_warnings();

  // The rest is for the writers.

  /// The guard of the folder that holds this file, or null.
  static OwnedFiles *guard_of(const std::filesystem::path &file);

  /// Before the file is built at its partial_path().
  void prepare(const std::filesystem::path &file);
  /// Before it is renamed into place.
  void admit(const std::filesystem::path &file,
             const std::function<FileStamp()> &stamp);
  /// Before a file that was admitted grows to this stamp.
  void extend(const std::filesystem::path &file, const FileStamp &stamp);
  /// Whether the file may be removed.
  bool release(const std::filesystem::path &file);

  void warn(std::string warning);

private:
  enum class Owner : std::uint8_t {
    nobody, ///< There is no such file.
    warren,
    input,
    damaged, ///< Changed in a way that a fault of the disk could explain.
    edited,
    user
  };

  [[nodiscard]] std::string name_of(const std::filesystem::path &file) const;
  [[nodiscard]] bool is_planned(std::string_view name) const;
  [[nodiscard]] Owner owner_of(const std::string &name) const;
  [[nodiscard]] std::vector<std::string> planned_files_present() const;
  void require_replaceable(const std::vector<std::string> &names) const;
  void open_record();
  void remove_earlier_results();
  [[nodiscard]] std::filesystem::path new_shelf();
  void set_aside(const std::string &name);

  std::filesystem::path folder_;
  std::filesystem::path absolute_folder_;
  Plan plan_;
  FileRecord record_;
  bool was_cut_short_ = false; ///< The earlier command was killed.
  bool record_is_open_ = false;
  bool earlier_are_removed_ = false;
  std::set<std::string> written_;
  std::set<std::string> spared_; ///< Earlier results that are now the user's.
  Warnings warnings_;
  mutable std::mutex mutex_; ///< Frames are written on a second thread.
};

} // namespace warren
