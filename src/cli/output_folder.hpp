#pragma once

#include "cli/command.hpp"

namespace warren {

/// The folder of --out, which this neither makes nor locks.
std::filesystem::path output_folder_of(const CommandContext &context);

/// Gives the folder its format version. Throws ComputationError if that cannot
/// be written, or if a newer warren has written there.
void stamp_output_folder(const std::filesystem::path &folder);

/// Opens the output folder and removes these files, so that they cannot pass
/// for the results of a command that then fails. The parameter file is spared.
void remove_earlier_files(CommandContext &context,
                          std::initializer_list<const char *> names);

} // namespace warren
