#include "io/output/folder_lock.hpp"

#include <cerrno>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/output/files.hpp"

namespace warren {

FolderLock::FolderLock(const std::filesystem::path &folder,
                       const std::string &command, Warnings &warnings)
    : path_(folder / ("." + command + ".lock")) {
  // The last holder may remove the file between our opening and locking it.
  for (int attempt = 0; attempt < 100; ++attempt) {
    file_ =
        open(path_.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file_ < 0)
      throw_write_error(path_, errno);
    const int code = flock(file_, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    if (code == 0 && is_still_named())
      return;
    if (code != 0 && code != EWOULDBLOCK) {
      warnings.push_back("the disk of '" + folder.string() +
                         "' has no locks, so nothing stops a second run from "
                         "writing there. Give each run its own --out.");
      return;
    }
    close(file_);
    if (code == EWOULDBLOCK)
      break;
  }
  throw ComputationError("the folder '" + folder.string() +
                         "' is in use: another `warren " + command +
                         "` has locked it. Wait for that to end, or choose "
                         "another folder.");
}

FolderLock::~FolderLock() {
  if (is_still_named())
    unlink(path_.c_str());
  close(file_);
}

bool FolderLock::is_still_named() const {
  struct stat ours {};
  struct stat named {};
  return fstat(file_, &ours) == 0 && stat(path_.c_str(), &named) == 0 &&
         ours.st_ino == named.st_ino && ours.st_dev == named.st_dev;
}

} // namespace warren
