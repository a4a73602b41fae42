#pragma once

#include "cli/command.hpp"

namespace warren {

/// The folder of --out, which this neither makes nor locks.
std::filesystem::path output_folder_of(const CommandContext &context);

/// Guards the user's files and the command's inputs in the folder, and gives it
/// its format version. Throws ComputationError if a file is in the way, if the
/// folder cannot be written, or if a newer warren has written there.
std::shared_ptr<OwnedFiles>
claim_output_folder(const std::filesystem::path &folder, const Command &command,
                    const CommandContext &context);

} // namespace warren
