#include "base/memory.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <memory>

#include <fmt/core.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/ranks.hpp"
#include "warren/support/error.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

double bytes_in_pages(double pages) {
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

std::optional<MemoryLimit> limit_from_user() {
  const char *text = std::getenv("WARREN_MEMORY");
  if (text == nullptr || *text == '\0')
    return std::nullopt;
  char *end = nullptr;
  const double bytes = 1e9 * std::strtod(text, &end);
  if (*end != '\0' || !(bytes > 0))
    throw InputError({"WARREN_MEMORY"},
                     fmt::format("'{}' is not a positive number. Give the "
                                 "gigabytes that a process may use, such as 8.",
                                 text));
  return MemoryLimit{bytes, "WARREN_MEMORY allows " + as_memory(bytes)};
}

MemoryLimit limit_of_machine() {
  const double physical =
      bytes_in_pages(static_cast<double>(sysconf(_SC_PHYS_PAGES)));
  const double whole =
      std::min(physical, cgroup_memory("/").value_or(physical));
  const int sharers = ranks::count_on_machine();
  return {
      whole / sharers,
      fmt::format("{} has {}{}",
                  whole < physical ? "this job or container" : "this machine",
                  as_memory(whole),
                  sharers > 1 ? fmt::format(" for {} ranks", sharers) : "")};
}

/// Libraries and stacks take addresses that are not memory, but count here.
double idle_addresses() {
  double mapped = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return bytes_in_pages(mapped - resident);
}

} // namespace

std::vector<fs::path> control_groups(const fs::path &root) {
  std::vector<fs::path> folders;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:PATH, with no controllers in version 2.
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':') + 1;
    const std::size_t second = line.find(':', first);
    if (second == std::string::npos)
      continue;
    const fs::path mount =
        root / "sys/fs/cgroup" / line.substr(first, second - first);
    for (fs::path group = fs::path(line.substr(second + 1)).relative_path();;
         group = group.parent_path()) {
      folders.push_back(mount / group);
      if (group.empty())
        break;
    }
  }
  return folders;
}

std::optional<double> cgroup_memory(const fs::path &root) {
  std::optional<double> tightest;
  for (const fs::path &group : control_groups(root))
    for (const char *file : {"memory.max", "memory.limit_in_bytes"})
      if (double bytes = 0; std::ifstream(group / file) >> bytes) // Or "max".
        tightest = std::min(bytes, tightest.value_or(bytes));
  return tightest;
}

MemoryLimit memory_limit() {
  if (const auto given = limit_from_user())
    return *given;
  MemoryLimit tightest = limit_of_machine();
  for (const auto &[resource, option] :
       {std::pair(RLIMIT_AS, 'v'), std::pair(RLIMIT_DATA, 'd')}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
      continue;
    const double idle = resource == RLIMIT_AS ? idle_addresses() : 0;
    const double bytes =
        std::max(0.0, static_cast<double>(limit.rlim_cur) - idle);
    if (bytes < tightest.bytes)
      tightest = {
          bytes, fmt::format("ulimit -{} leaves {}", option, as_memory(bytes))};
  }
  return tightest;
}

std::string as_memory(double bytes) {
  constexpr std::array units{"MB", "GB", "TB", "PB"};
  double amount = bytes / 1e6;
  std::size_t unit = 0;
  for (; amount >= 999.5 && unit + 1 < units.size(); ++unit)
    amount /= 1000;
  return fmt::format("{:.3g} {}", amount, units[unit]);
}

std::optional<std::string> memory_shortage(double bytes) {
  const MemoryLimit limit = memory_limit();
  if (bytes <= limit.bytes)
    return std::nullopt;
  return fmt::format(
      "would need {} memory{}, and {}",
      std::isfinite(bytes) ? "about " + as_memory(bytes) + " of" : "untold",
      ranks::count() > 1 ? " on each rank" : "", limit.description);
}

void prefer_large_pages(void *block, std::size_t bytes) {
  constexpr std::size_t large_page = 1U << 21U;
  if (std::align(large_page, large_page, block, bytes) != nullptr)
    madvise(block, bytes - bytes % large_page, MADV_HUGEPAGE); // Only a wish.
}

void prepare_heap() {
#if defined(__GLIBC__)
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit limit{};
        getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY)
      return; // Even untouched addresses would count against it.
  constexpr int kept = 128 << 20;
  constexpr int largest_in_heap = 32 << 20;
  constexpr int usual_pad = 128 << 10;
  mallopt(M_MMAP_THRESHOLD, largest_in_heap);
  mallopt(M_TRIM_THRESHOLD, 2 * kept);
  mallopt(M_TOP_PAD, kept);
  char *const before = static_cast<char *>(sbrk(0));
  void *volatile block = std::malloc(largest_in_heap / 2); // Grows the heap.
  std::free(block);
  mallopt(M_TOP_PAD, usual_pad);
  if (char *const after = static_cast<char *>(sbrk(0)); after > before)
    prefer_large_pages(before, after - before);
#endif
}

void return_free_memory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

} // namespace warren
