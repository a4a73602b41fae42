#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace warren {

/// The first release kept no record of its files. This names those that the
/// command wrote into the folder, as far as its report and their contents show.
/// A run that was killed has no report, and is known by its checkpoints or its
/// list of frames.
std::vector<std::string>
files_of_first_release(const std::filesystem::path &folder,
                       const std::string &command);

} // namespace warren
