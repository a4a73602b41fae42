#include "io/output/owned_files.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "base/ranks.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

std::mutex guards_mutex;
std::vector<OwnedFiles *> living_guards;

bool fits_pattern(std::string_view pattern, std::string_view name) {
  const auto take = [&](bool fits) {
    name.remove_prefix(fits ? 1 : 0);
    return fits;
  };
  const auto take_digit = [&] {
    return take(!name.empty() && name[0] >= '0' && name[0] <= '9');
  };
  for (const char sign : pattern)
    if (sign == '*')
      while (take_digit()) {
      }
    else if (!(sign == '#' ? take_digit() : take(name.starts_with(sign))))
      return false;
  return name.empty();
}

std::string_view without_partial(std::string_view name) {
  static const std::string ending = partial_path("").string();
  name.remove_suffix(name.ends_with(ending) ? ending.size() : 0);
  return name;
}

/// Nobody edits a checkpoint, and it has a checksum of its own.
bool names_a_checkpoint(std::string_view name) {
  return name.starts_with("checkpoints/checkpoint_") && name.ends_with(".bin");
}

bool is_in_subfolder(std::string_view name) {
  return name.find('/') != std::string_view::npos;
}

bool name_is_taken(const fs::path &path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

bool passes_through_link(const fs::path &folder, const fs::path &name) {
  std::error_code ignored;
  for (fs::path up = name.parent_path(); !up.empty(); up = up.parent_path())
    if (fs::is_symlink(folder / up, ignored))
      return true;
  return false;
}

void remove_or_throw(const fs::path &path) {
  if (std::error_code error; !fs::remove(path, error) && error)
    throw_write_error(path, error.value());
}

void move_or_throw(const fs::path &from, const fs::path &to) {
  make_folder(to.parent_path());
  std::error_code error;
  fs::rename(from, to, error);
  if (error)
    throw_write_error(to, error.value());
}

} // namespace

OwnedFiles::OwnedFiles(const fs::path &folder, Plan plan)
    : folder_(folder),
      absolute_folder_((fs::absolute(folder) / "").lexically_normal()),
      plan_(std::move(plan)), record_(folder, plan_.command) {
  if (ranks::is_first()) {
    if (record_.read()) {
      was_cut_short_ = !record_.is_closed();
    } else if (plan_.unrecorded_files) {
      for (const std::string &name : plan_.unrecorded_files())
        record_.add(name, version_of_file(folder_ / name,
                                          stamp_of_file(folder_ / name)));
    }
    require_replaceable(planned_files_present());
  }
  const std::scoped_lock lock(guards_mutex);
  living_guards.push_back(this);
}

OwnedFiles::~OwnedFiles() {
  try {
    if (record_is_open_ && record_.read()) {
      for (const std::string &name : spared_)
        if (!written_.contains(name))
          record_.forget(name);
      record_.rewrite(true);
    }
  } catch (const std::exception &) {
    // The logs are still valid, as they are after a kill.
  }
  const std::scoped_lock lock(guards_mutex);
  std::erase(living_guards, this);
}

OwnedFiles *OwnedFiles::guard_of(const fs::path &file) {
  const std::scoped_lock lock(guards_mutex);
  // The latest first, since its folder may lie inside another's.
  for (std::size_t k = living_guards.size(); k-- > 0;)
    if (const std::string name = living_guards[k]->name_of(file);
        !name.empty() && !name.starts_with('.')) // Outside, or the record.
      return living_guards[k];
  return nullptr;
}

std::string OwnedFiles::name_of(const fs::path &file) const {
  return fs::absolute(file).lexically_normal().lexically_relative(
      absolute_folder_);
}

bool OwnedFiles::is_planned(std::string_view name) const {
  return std::ranges::any_of(plan_.patterns, [&](const std::string &pattern) {
    return fits_pattern(pattern, without_partial(name));
  });
}

OwnedFiles::Owner OwnedFiles::owner_of(const std::string &name) const {
  const fs::path path = folder_ / name;
  if (!name_is_taken(path))
    return Owner::nobody;
  std::error_code ignored;
  for (const fs::path &input : plan_.inputs)
    if (fs::equivalent(path, input, ignored))
      return Owner::input;
  if (!is_plain_file(path) || passes_through_link(folder_, name))
    return Owner::user;
  if (written_.contains(name) ||
      (was_cut_short_ && without_partial(name) != name))
    return Owner::warren;

  const auto entry = record_.entries().find(name);
  if (entry == record_.entries().end()) {
    // Once the record is open, a new checkpoint is another rank's.
    if (record_is_open_ && names_a_checkpoint(name) && is_planned(name))
      return Owner::warren;
    // A power cut may have cost the record its last lines.
    return plan_.resumes && was_cut_short_ && is_in_subfolder(name) &&
                   is_planned(name)
               ? Owner::damaged
               : Owner::user;
  }
  if (names_a_checkpoint(name) || record_.matches(name))
    return Owner::warren;
  const bool could_be_damage =
      was_cut_short_ || is_in_subfolder(name) ||
      fs::file_size(path, ignored) == entry->second.latest.stamp.size;
  return plan_.resumes && could_be_damage && is_planned(name) ? Owner::damaged
                                                              : Owner::edited;
}

std::vector<std::string> OwnedFiles::planned_files_present() const {
  std::set<fs::path> subfolders;
  for (const std::string &pattern : plan_.patterns)
    subfolders.insert(fs::path(pattern).parent_path());
  std::vector<std::string> names;
  std::error_code ignored;
  for (const fs::path &subfolder : subfolders) {
    const fs::path path = folder_ / subfolder;
    if (!subfolder.empty() && name_is_taken(path) &&
        !fs::is_directory(fs::symlink_status(path, ignored)))
      names.push_back(subfolder);
    for (const auto &entry : fs::directory_iterator(path, ignored))
      if (std::string name = subfolder / entry.path().filename();
          is_planned(name))
        names.push_back(std::move(name));
  }
  std::ranges::sort(names);
  return names;
}

void OwnedFiles::require_replaceable(
    const std::vector<std::string> &names) const {
  constexpr std::size_t most_shown = 8;
  std::string faults;
  std::size_t count = 0;
  for (const std::string &name : names) {
    const Owner owner = owner_of(name);
    const char *fault =
        owner == Owner::input    ? "is an input of this command"
        : owner == Owner::edited ? "has been changed since warren wrote it"
        : owner == Owner::user   ? "is not recorded as written by warren"
                                 : nullptr;
    if (fault != nullptr && ++count <= most_shown)
      faults += fmt::format("'{}' {}.\n", (folder_ / name).string(), fault);
  }
  if (count > most_shown)
    faults +=
        fmt::format("{} more files are in the way.\n", count - most_shown);
  if (count > 0)
    throw ComputationError(
        fmt::format("{0}`warren {1}` would replace {2}. Choose another folder "
                    "with --out, or move or rename {2}.",
                    faults, plan_.command, count == 1 ? "it" : "them"));
}

bool OwnedFiles::holds_earlier_results() const {
  const std::scoped_lock lock(mutex_);
  return !earlier_are_removed_ &&
         std::ranges::any_of(record_.entries(), [&](const auto &entry) {
           return name_is_taken(folder_ / entry.first);
         });
}

void OwnedFiles::open_record() {
  if (record_is_open_)
    return;
  if (was_cut_short_)
    for (const std::string &name : planned_files_present())
      if (without_partial(name) != name && owner_of(name) == Owner::warren)
        remove_or_throw(folder_ / name);
  record_.rewrite(false);
  record_is_open_ = true;
}

void OwnedFiles::remove_earlier_results() {
  if (std::exchange(earlier_are_removed_, true))
    return;
  // What vouches for other files goes before them: the report, then the
  // checkpoints, then the tables and the list of frames.
  std::vector<std::pair<int, std::string>> order;
  for (const auto &[name, entry] : record_.entries())
    if (!plan_.resumes || !is_in_subfolder(name))
      order.emplace_back(name == plan_.command + ".json" ? 0
                         : names_a_checkpoint(name)      ? 1
                         : !is_in_subfolder(name)        ? 2
                                                         : 3,
                         name);
  std::ranges::sort(order);
  const bool shelves =
      !plan_.resumes && plan_.shelves_earlier && plan_.shelves_earlier();
  fs::path shelf;
  std::set<fs::path> subfolders;
  for (const auto &[turn, name] : order) {
    const Owner owner = owner_of(name);
    if (owner == Owner::damaged)
      set_aside(name);
    else if (owner != Owner::warren && owner != Owner::nobody)
      spared_.insert(name);
    if (owner != Owner::warren)
      continue;
    if (shelves && shelf.empty())
      shelf = new_shelf();
    if (shelves)
      move_or_throw(folder_ / name, shelf / name);
    else
      remove_or_throw(folder_ / name);
    if (is_in_subfolder(name))
      subfolders.insert((folder_ / name).parent_path());
  }
  std::error_code not_empty;
  for (const fs::path &subfolder : subfolders)
    fs::remove(subfolder, not_empty);
}

fs::path OwnedFiles::new_shelf() {
  const std::string name = "earlier_" + plan_.command;
  fs::path shelf = folder_ / name;
  for (int k = 2; name_is_taken(shelf); ++k)
    shelf.replace_filename(fmt::format("{}_{}", name, k));
  warnings_.push_back(fmt::format(
      "the new results are unfinished, so the earlier ones are kept in '{}'.",
      shelf.string()));
  return shelf;
}

void OwnedFiles::set_aside(const std::string &name) {
  const fs::path shelf = "checkpoints/changed";
  if (passes_through_link(folder_, shelf / "file"))
    throw ComputationError(
        fmt::format("'{}' is a link. Remove it.", (folder_ / shelf).string()));
  const fs::path file = fs::path(name).filename();
  fs::path place = folder_ / shelf / file;
  for (int k = 2; name_is_taken(place); ++k)
    place.replace_filename(fmt::format("{}_{}", k, file.string()));
  move_or_throw(folder_ / name, place);
  warnings_.push_back(fmt::format(
      "'{}' was not as warren wrote it, and has been moved to '{}'.",
      (folder_ / name).string(), place.string()));
}

void OwnedFiles::prepare(const fs::path &file) {
  if (!ranks::is_first())
    return;
  const std::scoped_lock lock(mutex_);
  require_replaceable({partial_path(name_of(file))});
  open_record();
}

void OwnedFiles::admit(const fs::path &file,
                       const std::function<FileStamp()> &stamp) {
  const std::scoped_lock lock(mutex_);
  const std::string name = name_of(file);
  const FileVersion version =
      names_a_checkpoint(name) ? FileVersion()
                               : version_of_file(partial_path(file), stamp());
  if (ranks::is_first()) {
    // Files may have come or changed during the work.
    require_replaceable({name});
    remove_earlier_results();
    if (owner_of(name) == Owner::damaged)
      set_aside(name);
  }
  record_.append(name, version);
  written_.insert(name);
}

void OwnedFiles::extend(const fs::path &file, const FileStamp &stamp) {
  const std::scoped_lock lock(mutex_);
  record_.append(name_of(file), {.stamp = stamp, .is_appended = true});
}

bool OwnedFiles::release(const fs::path &file) {
  const std::scoped_lock lock(mutex_);
  const std::string name = name_of(file);
  const Owner owner = owner_of(name);
  if (owner != Owner::warren && owner != Owner::damaged)
    return false;
  open_record();
  remove_earlier_results();
  if (owner == Owner::damaged && name_is_taken(file))
    set_aside(name);
  return true;
}

void OwnedFiles::warn(std::string warning) {
  const std::scoped_lock lock(mutex_);
  warnings_.push_back(std::move(warning));
}

Warnings OwnedFiles::take_warnings() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(warnings_, {});
}

} // namespace warren
