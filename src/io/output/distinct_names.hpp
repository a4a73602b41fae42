#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace warren {

/// The names of a file's columns or arrays, such that no two are alike. A
/// repeat gets underscores at its end, and a warning from the folder's
/// OwnedFiles.
std::vector<std::string> distinct_names(std::vector<std::string> names,
                                        const std::filesystem::path &file);

} // namespace warren
