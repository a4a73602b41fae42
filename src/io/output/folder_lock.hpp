#pragma once

#include <filesystem>
#include <string>

#include "warren/support/error.hpp"

namespace warren {

/// While this lives, no other process can give the same command in the folder.
/// Different commands write different files, and do not stop each other. The
/// system lifts the lock when the process ends, however it ends.
class FolderLock {
public:
  /// Throws ComputationError if another process holds the lock.
  FolderLock(const std::filesystem::path &folder, const std::string &command,
             Warnings &warnings);
  ~FolderLock();
  FolderLock(const FolderLock &) = delete;
  FolderLock &operator=(const FolderLock &) = delete;

private:
  [[nodiscard]] bool is_still_named() const;

  std::filesystem::path path_;
  int file_ = -1;
};

} // namespace warren
