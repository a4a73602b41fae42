#pragma once

#include "warren/commands/command.hpp"

namespace warren {

/// The folder of --out, which this neither makes nor locks.
std::filesystem::path output_folder_of(const CommandContext &context);

} // namespace warren
