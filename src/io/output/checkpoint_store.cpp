#include "io/output/checkpoint_store.hpp"

#include <algorithm>
#include <cerrno>
#include <optional>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/ranks.hpp"
#include "io/output/checkpoint_file.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

constexpr const char *checkpoints_name = "checkpoints";
constexpr std::string_view checkpoint_prefix = "checkpoint_";
constexpr const char *checksums_name = "checksums_of_other_ranks";

std::string checkpoint_name(std::int64_t number, std::size_t rank) {
  return fmt::format("{}{:06}{}.bin", checkpoint_prefix, number,
                     rank == 0 ? "" : fmt::format("_{}", rank));
}

/// The checkpoint that a file belongs to, whole or partial, if any.
std::optional<std::int64_t> checkpoint_number(const std::string &name) {
  constexpr std::int64_t most = 1'000'000'000'000;
  if (!name.starts_with(checkpoint_prefix))
    return {};
  char *rest = nullptr;
  const std::int64_t number =
      std::strtoll(name.c_str() + checkpoint_prefix.size(), &rest, 10);
  const std::string ours = checkpoint_name(
      number, *rest == '_' ? std::strtoull(rest + 1, nullptr, 10) : 0);
  if (number < 1 || number > most ||
      (name != ours && name != partial_path(ours).string()))
    return {};
  return number;
}

void remove_checkpoints(const fs::path &folder,
                        const std::function<bool(std::int64_t)> &is_chosen) {
  // First the files that vouch for the others.
  for (const bool others_too : {false, true})
    remove_files(folder, [&](const std::string &name) {
      const auto number = checkpoint_number(name);
      return number && is_chosen(*number) &&
             (others_too || name == checkpoint_name(*number, 0));
    });
}

Snapshot::Entry map_checkpoint(const fs::path &path) {
  const int file = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  struct stat status {};
  const bool is_open = file >= 0 && fstat(file, &status) == 0;
  const auto size = static_cast<std::size_t>(status.st_size);
  const bool has_bytes = is_open && S_ISREG(status.st_mode) && size > 0;
  void *bytes = has_bytes ? mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0)
                          : MAP_FAILED;
  const int code = errno;
  if (file >= 0)
    close(file);
  if (is_open ? !has_bytes : code == ENOENT)
    throw DamagedSnapshot(fmt::format("'{}' is {}", path.filename().string(),
                                      is_open ? "empty" : "missing"));
  if (bytes == MAP_FAILED)
    throw InputError({path.string()},
                     "cannot read this checkpoint: " +
                         std::generic_category().message(code) +
                         ". Mend that, or remove the file to do without it.");
  return {{static_cast<const char *>(bytes), size},
          {bytes, [size](void *start) { munmap(start, size); }}};
}

} // namespace

CheckpointStore::CheckpointStore(const fs::path &folder)
    : folder_(folder / checkpoints_name) {}

fs::path CheckpointStore::path_of(std::int64_t number, std::size_t rank) const {
  return folder_ / checkpoint_name(number, rank);
}

std::vector<std::int64_t> CheckpointStore::list() const {
  std::vector<double> found;
  ranks::on_first([&] {
    std::error_code error;
    for (const auto &entry : fs::directory_iterator(folder_, error))
      if (const auto number = checkpoint_number(entry.path().filename());
          number && entry.path() == path_of(*number))
        found.push_back(static_cast<double>(*number));
    if (error && error != std::errc::no_such_file_or_directory &&
        error != std::errc::not_a_directory)
      throw InputError({folder_.string()},
                       "cannot look for checkpoints here: " + error.message() +
                           ". Make the folder readable.");
  });
  found = ranks::gather(found);
  std::ranges::sort(found, std::greater());
  return {found.begin(), found.end()};
}

std::vector<Snapshot::Part> CheckpointStore::read(std::int64_t number) const {
  Snapshot::Entry first;
  ranks::together([&] { first = map_checkpoint(path_of(number)); });
  ranks::on_first([&] {
    verify_checkpoint(first.bytes);
    const std::uint64_t version = version_of_checkpoint(first.bytes);
    if (version > checkpoint_format_version)
      throw InputError(
          {path_of(number).string()},
          fmt::format("this checkpoint has format version {}, and this warren "
                      "reads version {}. Resume with the newer warren that "
                      "wrote it.",
                      version, checkpoint_format_version));
  });

  std::vector<Snapshot::Part> parts;
  ranks::together([&] {
    parts.push_back(parse_checkpoint(first));
    std::vector<double> checksums;
    Snapshot(parts).keep_list(checksums_name, checksums);
    for (std::size_t rank = 1; rank <= checksums.size(); ++rank) {
      const Snapshot::Entry file = map_checkpoint(path_of(number, rank));
      if (static_cast<int>(rank % ranks::count()) == ranks::self() &&
          verify_checkpoint(file.bytes) != checksums[rank - 1])
        throw DamagedSnapshot("its files are from different runs");
      parts.push_back(parse_checkpoint(file));
    }
  });
  return parts;
}

void CheckpointStore::go_back_to(std::int64_t number) {
  last_ = number;
  ranks::on_first([&] {
    remove_checkpoints(folder_, [&](std::int64_t k) { return k > number; });
  });
}

void CheckpointStore::write(Snapshot snapshot, bool durably) {
  const std::int64_t number = last_ + 1;
  const auto write_own = [&] {
    const CheckpointBytes bytes(snapshot.saved());
    const fs::path path = path_of(number, ranks::self());
    if (durably)
      write_durably(path, bytes.pieces());
    else
      write_atomically(path, bytes.pieces());
    return bytes.checksum();
  };
  ranks::on_first([&] { make_folder(folder_); });
  std::vector<double> checksums;
  ranks::together([&] {
    if (!ranks::is_first())
      checksums.push_back(write_own());
  });
  checksums = ranks::gather(checksums);
  ranks::on_first([&] {
    snapshot.keep_list(checksums_name, checksums);
    write_own();
    if (durably)
      make_durable(folder_.parent_path());
    remove_checkpoints(folder_, [&](std::int64_t k) { return k < last_; });
  });
  last_ = number;
}

void CheckpointStore::remove_from(const fs::path &folder) {
  remove_checkpoints(folder / checkpoints_name,
                     [](std::int64_t) { return true; });
}

} // namespace warren
