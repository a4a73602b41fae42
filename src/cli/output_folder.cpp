#include "cli/output_folder.hpp"

#include <cerrno>
#include <fstream>

#include <fmt/core.h>

#include "io/output/files.hpp"

namespace warren {

std::filesystem::path output_folder_of(const CommandContext &context) {
  return context.arguments.word("--out").value_or("out" / context.file.stem());
}

void stamp_output_folder(const std::filesystem::path &folder) {
  // Rises when a file changes its name or place.
  constexpr int version = 1;
  const std::filesystem::path path = folder / ".warren-format";
  int found = 0;
  std::error_code error;
  if (std::filesystem::is_regular_file(path, error))
    std::ifstream(path) >> found;
  if (found > version)
    throw ComputationError(fmt::format(
        "the folder '{}' has format version {}, and this warren writes version "
        "{}. Use the newer warren that wrote it, or choose another folder.",
        folder.string(), found, version));
  if (found == version)
    return;
  // It might be a link. Commands that start together write the same bytes.
  if (!std::filesystem::remove(path, error) && error)
    throw_write_error(path, error.value());
  if (!(std::ofstream(path) << version << '\n' << std::flush))
    throw_write_error(path, errno);
}

void remove_earlier_files(CommandContext &context,
                          std::initializer_list<const char *> names) {
  for (const char *name : names) {
    const std::filesystem::path path = context.output_folder() / name;
    std::error_code ignored;
    if (!std::filesystem::equivalent(path, context.file, ignored))
      std::filesystem::remove(path, ignored);
    std::filesystem::remove(partial_path(path), ignored);
  }
}

} // namespace warren
