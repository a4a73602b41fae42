#include "symbolic/kernel_cache.hpp"

#include <chrono>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view workshop_prefix = "warren-compiling-";

/// Empty if the environment offers no place.
fs::path named_cache_folder() {
  for (const auto &[variable, inside] :
       {std::pair{"WARREN_CACHE", ""}, std::pair{"XDG_CACHE_HOME", "warren"},
        std::pair{"HOME", ".cache/warren"}})
    if (const char *value = std::getenv(variable);
        value != nullptr && *value != '\0') {
      if (*inside == '\0')
        return fs::absolute(value);
      if (*value == '/') // The XDG specification has us ignore others.
        return fs::path(value) / inside;
    }
  return {};
}

/// With its parents. Those that exist keep their permissions.
void make_private_folder(const fs::path &folder) {
  fs::path so_far;
  for (const fs::path &name : folder)
    mkdir((so_far /= name).c_str(), S_IRWXU);
}

bool only_we_can_change(const struct stat &status) {
  return status.st_uid == geteuid() &&
         (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

/// An entry ends with a hash of its name and the rest. Loading a damaged one
/// would crash, and one under another's name would give wrong numbers.
std::string seal_for(const std::string &name, std::string_view library) {
  return fmt::format("{:016x}", hash_text(library, hash_text(name)));
}

/// A run that is killed while it compiles leaves its workshop behind.
void remove_abandoned_workshops(const fs::path &cache) {
  const auto yesterday =
      fs::file_time_type::clock::now() - std::chrono::hours(24);
  std::error_code error;
  for (const auto &entry : fs::directory_iterator(cache, error))
    if (entry.path().filename().string().starts_with(workshop_prefix) &&
        entry.last_write_time(error) < yesterday && !error)
      fs::remove_all(entry.path(), error);
}

} // namespace

std::string contents_of(const fs::path &file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

KernelCache::KernelCache() {
  const fs::path folder = named_cache_folder();
  make_private_folder(folder);
  struct stat status {};
  const bool exists =
      stat(folder.c_str(), &status) == 0 && S_ISDIR(status.st_mode);
  const bool is_exposed = exists && !only_we_can_change(status);
  if (exists && !is_exposed)
    folder_ = folder;
  warning_ = fmt::format(
      "The kernel cache '{}' {}, so every run compiles anew. Set WARREN_CACHE "
      "to a folder of your own{}.",
      folder.string(),
      is_exposed ? "could be changed by other users" : "cannot be written to",
      is_exposed ? ", or close this one with chmod 700" : "");
}

void *KernelCache::load(const std::string &name) const {
  const fs::path library = folder_ / name;
  struct stat status {};
  if (folder_.empty() || lstat(library.c_str(), &status) != 0 ||
      !S_ISREG(status.st_mode) || !only_we_can_change(status))
    return nullptr;
  const std::string bytes = contents_of(library);
  const std::size_t seal = seal_for(name, "").size();
  if (bytes.size() <= seal ||
      !bytes.ends_with(seal_for(name, {bytes.data(), bytes.size() - seal})))
    return nullptr;
  return dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);
}

bool KernelCache::store(const fs::path &library,
                        const std::string &name) const {
  const std::string seal = seal_for(name, contents_of(library));
  std::ofstream file(library, std::ios::binary | std::ios::app);
  file << seal;
  file.close();
  return file && chmod(library.c_str(), S_IRWXU) == 0 &&
         std::rename(library.c_str(), (folder_ / name).c_str()) == 0;
}

Workshop::Workshop(const KernelCache &cache, const std::string &source) {
  if (!cache.folder().empty()) {
    remove_abandoned_workshops(cache.folder());
    in_cache_ = open_inside(cache.folder(), source);
  }
  if (!in_cache_ &&
      !open_inside(fs::absolute(fs::temp_directory_path()), source))
    throw std::runtime_error(
        "There is no folder with room to compile in (set WARREN_CACHE)");
}

Workshop::~Workshop() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

bool Workshop::open_inside(const fs::path &parent, const std::string &source) {
  std::string pattern = (parent / workshop_prefix).string() + "XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr)
    return false;
  path_ = pattern;
  if (std::ofstream(path_ / "kernel.cpp") << source << std::flush)
    return true;
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  return false;
}

} // namespace warren
