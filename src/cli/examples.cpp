#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>

#include <fmt/core.h>

#include "cli/command.hpp"
#include "io/output/files.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

/// The folder that holds params/ and meshes/.
fs::path shipped_folder() {
  std::error_code error;
  const fs::path prefix =
      fs::read_symlink("/proc/self/exe", error).parent_path().parent_path();
  const fs::path installed = prefix / "share/warren";
  for (const fs::path &folder :
       {installed, fs::path(WARREN_SOURCE_DIR), prefix})
    if (fs::is_directory(folder / "params", error))
      return folder;
  throw ComputationError("cannot find the examples in '" + installed.string() +
                         "'. Install warren again with 'cmake --install'.");
}

/// The files in root/part and below, sorted, relative to the root.
std::vector<fs::path> files_in(const fs::path &root, const char *part) {
  std::vector<fs::path> files;
  std::error_code absent;
  for (const auto &entry :
       fs::recursive_directory_iterator(root / part, absent))
    if (entry.is_regular_file())
      files.push_back(entry.path().lexically_relative(root));
  std::sort(files.begin(), files.end());
  return files;
}

std::string content_of(const fs::path &path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file)
    throw ComputationError("cannot read '" + path.string() + "': " +
                           std::generic_category().message(errno) + ".");
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

std::string title_of(const fs::path &file, Warnings &warnings) {
  try {
    Warnings left_for_check;
    return read_scenario(file, {}, left_for_check).title;
  } catch (const InputError &error) {
    warnings.emplace_back(error.what());
    return "";
  }
}

void list_examples(const fs::path &root, CommandContext &context) {
  std::vector<fs::path> files = files_in(root, "params");
  std::erase_if(
      files, [](const fs::path &file) { return file.extension() != ".toml"; });
  std::size_t width = 0;
  for (const fs::path &file : files)
    width = std::max(width, file.string().size());

  context.report["examples"] = Json::array();
  for (const fs::path &file : files) {
    const std::string title = title_of(root / file, context.warnings);
    context.out << fmt::format("{:<{}}  {}\n", file.string(), width, title);
    context.report["examples"].push_back(
        Json::object({{"file", file.string()}, {"title", title}}));
  }
}

void copy_examples(const fs::path &root, const fs::path &target,
                   CommandContext &context) {
  try {
    make_folder(target);
  } catch (const ComputationError &error) {
    throw InputError({"--copy"}, error.what());
  }
  Json &copied = context.report["copied"] = Json::array();
  Json &kept = context.report["kept"] = Json::array();
  for (const char *part : {"params", "meshes"})
    for (const fs::path &file : files_in(root, part)) {
      const fs::path copy = target / file;
      const std::string content = content_of(root / file);
      if (!fs::exists(fs::symlink_status(copy))) {
        if (fs::exists(fs::symlink_status(partial_path(copy))))
          throw InputError({"--copy"},
                           "'" + partial_path(copy).string() +
                               "' is in the way. Move or remove it.");
        make_folder(copy.parent_path());
        write_atomically(copy, content);
        copied.push_back(file.string());
      } else if (!fs::is_regular_file(copy) || content_of(copy) != content) {
        kept.push_back(file.string());
        context.warnings.push_back("kept your '" + copy.string() +
                                   "', which differs from the example. Remove "
                                   "it to get a fresh copy.");
      }
    }
  context.out << fmt::format("\nCopied {} new file{} into {}. Run one with: "
                             "warren run {}\n",
                             copied.size(), copied.size() == 1 ? "" : "s",
                             target.string(),
                             (target / "params/NAME.toml").string());
}

int examples(CommandContext &context) {
  const fs::path root = shipped_folder();
  context.report["folder"] = root.string();
  list_examples(root, context);
  if (const auto target = context.arguments.word("--copy"))
    copy_examples(root, *target, context);
  else
    context.out << "\nThey are in " << root.string()
                << ".\nFor copies of your own: warren examples --copy DIR\n";
  return exit_done;
}

} // namespace

Command examples_command() {
  return {.name = "examples",
          .summary = "List the example files, or copy them.",
          .options = {{"--copy", Option::word, "DIR",
                       "Copy the examples and their meshes into DIR. No file "
                       "there is overwritten."}},
          .run = examples,
          .writes_files = false,
          .reads_scenario = false};
}

} // namespace warren
