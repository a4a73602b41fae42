#include "base/available_cores.hpp"

#include <algorithm>
#include <fstream>
#include <thread>

#include <sched.h>

#include "base/memory.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

/// A group may use `quota` microseconds in each `period`. No limit is written
/// "max" in version 2 of control groups, and -1 in version 1.
std::optional<double> quota_of(const fs::path &group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0)
    return quota / period;
  return std::nullopt;
}

} // namespace

std::optional<double> cgroup_quota(const fs::path &root) {
  std::optional<double> tightest;
  for (const fs::path &group : control_groups(root))
    if (const std::optional<double> quota = quota_of(group))
      tightest = std::min(*quota, tightest.value_or(*quota));
  return tightest;
}

int available_cores() {
  cpu_set_t allowed;
  const double cores =
      sched_getaffinity(0, sizeof(allowed), &allowed) == 0
          ? CPU_COUNT(&allowed)
          : static_cast<int>(std::thread::hardware_concurrency());
  // Rounded down, since threads wait for whichever of them is throttled.
  return std::max(
      1, static_cast<int>(std::min(cores, cgroup_quota("/").value_or(cores))));
}

} // namespace warren
