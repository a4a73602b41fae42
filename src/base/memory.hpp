#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace warren {

namespace ranks {
/// How many ranks share this machine.
int count_on_machine();
} // namespace ranks

/// The folders of this process's control groups, and of those that enclose
/// them, whose limits hold too. `root` is the folder that holds proc/ and sys/.
std::vector<std::filesystem::path>
control_groups(const std::filesystem::path &root);

/// The tightest limit of those groups on memory, in bytes.
std::optional<double> cgroup_memory(const std::filesystem::path &root);

struct MemoryLimit {
  double bytes = 0;        ///< For this process.
  std::string description; ///< "this machine has 25 GB"
};

/// The tightest of the machine's memory and its control groups' limits, which
/// the ranks here share, and of the process's own limits. $WARREN_MEMORY, in GB
/// a process, overrides them all. Throws InputError if that is no number.
MemoryLimit memory_limit();

/// "850 MB", "12 GB"
std::string as_memory(double bytes);

/// "would need about 40 GB of memory, and this machine has 25 GB", if so.
std::optional<std::string> memory_shortage(double bytes);

/// Asks for large pages in memory that is not yet touched. They are quicker to
/// get, and to reach at random.
void prefer_large_pages(void *block, std::size_t bytes);

/// A vector or string of n zeros, in large pages.
template <class Container>
Container large_array(std::size_t n) {
  Container items;
  items.reserve(n);
  prefer_large_pages(items.data(), n * sizeof(typename Container::value_type));
  items.resize(n);
  return items;
}

/// Set-up makes and drops many large arrays, and fresh pages can cost more than
/// the work done in them. This has the heap keep and reuse its first 128 MB, in
/// large pages. It changes the whole process, so it is for main() to call.
void prepare_heap();

/// Hands back to the system what has been freed.
void return_free_memory();

} // namespace warren
