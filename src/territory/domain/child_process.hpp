#pragma once

#include <cstdio>
#include <functional>
#include <memory>
#include <string>

namespace warren {

struct FileCloser {
  void operator()(std::FILE *file) const noexcept { (void)std::fclose(file); }
};
using OwnedFile = std::unique_ptr<std::FILE, FileCloser>;

/// A file that lives in memory, and that a child process shares.
OwnedFile memory_file();

/// A path that opens the file again. Nothing can lie beside it.
std::string path_of(std::FILE *file);

struct ChildLimits {
  std::size_t seconds = 0; ///< Of processor time.
  std::size_t bytes = 0;   ///< Beyond what the parent has.
};

/// Runs `work` in a silent copy of this process, and waits for it. Whatever
/// happens there, a crash included, shows only in the files that it wrote.
/// `while_waiting` is called often, and once more at the end. If it throws, the
/// child is killed.
void run_in_child(const ChildLimits &limits, const std::function<void()> &work,
                  const std::function<void()> &while_waiting = {});

} // namespace warren
