#include "io/output/distinct_names.hpp"

#include <set>

#include <fmt/core.h>

#include "io/output/owned_files.hpp"

namespace warren {

std::vector<std::string> distinct_names(std::vector<std::string> names,
                                        const std::filesystem::path &file) {
  std::set<std::string> taken(names.begin(), names.end());
  std::set<std::string> seen;
  for (std::string &name : names) {
    if (seen.insert(name).second)
      continue;
    const std::string repeated = name;
    while (!taken.insert(name).second)
      name += '_';
    if (OwnedFiles *guard = OwnedFiles::guard_of(file))
      guard->warn(fmt::format(
          "the name '{}' would appear twice in {}, so the second is written as "
          "'{}'. To avoid that, change the name in the parameter file.",
          repeated, file.filename().string(), name));
  }
  return names;
}

} // namespace warren
