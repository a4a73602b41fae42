#pragma once

#include <filesystem>
#include <optional>

namespace warren {

/// The cores that this process may run on, or fewer if a container or a batch
/// system grants it less processor time than that.
int available_cores();

/// The tightest processor quota of this process's control groups, in cores.
/// `root` is the folder that holds proc/ and sys/.
std::optional<double> cgroup_quota(const std::filesystem::path &root);

} // namespace warren
