#pragma once

#include <filesystem>
#include <string>

namespace warren {

/// Empty if the file cannot be read.
std::string contents_of(const std::filesystem::path &file);

/// The folder of compiled kernels. Loading one runs its code, so the folder and
/// the kernel must both be this user's, and closed to others' writing.
class KernelCache {
public:
  /// Makes the folder that the environment names, if it is missing.
  KernelCache();

  /// Empty if there is none that can be trusted.
  [[nodiscard]] const std::filesystem::path &folder() const { return folder_; }

  /// A handle from dlopen, or null if the entry is missing, damaged or foreign.
  [[nodiscard]] void *load(const std::string &name) const;

  /// Moves a library in from a folder inside the cache. Returns whether it did.
  [[nodiscard]] bool store(const std::filesystem::path &library,
                           const std::string &name) const;

  /// For when a kernel could not be stored.
  [[nodiscard]] const std::string &warning() const { return warning_; }

private:
  std::filesystem::path folder_;
  std::string warning_;
};

/// A private folder to compile in, which lasts as long as this does.
class Workshop {
public:
  /// Inside the cache, if `kernel.cpp` can be written there. Throws
  /// std::runtime_error if it can be written nowhere.
  Workshop(const KernelCache &cache, const std::string &source);
  ~Workshop();
  Workshop(const Workshop &) = delete;
  Workshop &operator=(const Workshop &) = delete;

  [[nodiscard]] bool in_cache() const { return in_cache_; }
  std::filesystem::path operator/(const char *name) const {
    return path_ / name;
  }

private:
  bool open_inside(const std::filesystem::path &parent,
                   const std::string &source);

  std::filesystem::path path_;
  bool in_cache_ = false;
};

} // namespace warren
