#pragma once

#include <filesystem>

#include "base/snapshot.hpp"

namespace warren {

/// FOLDER/checkpoints/, which holds a run's last two checkpoints.
///
/// Each rank writes a file of its own. The first rank's is written last and has
/// the checksums of the others, so a checkpoint exists whole or not at all. All
/// but path_of() and remove_from() is collective.
class CheckpointStore {
public:
  explicit CheckpointStore(const std::filesystem::path &folder);

  /// The numbers of those in the folder, the newest first.
  [[nodiscard]] std::vector<std::int64_t> list() const;
  [[nodiscard]] std::filesystem::path path_of(std::int64_t number,
                                              std::size_t rank = 0) const;

  /// A part for each rank that wrote it. The files are mapped, not loaded.
  /// Throws ComputationError if it is damaged, and InputError if it may be
  /// sound but cannot be read.
  [[nodiscard]] std::vector<Snapshot::Part> read(std::int64_t number) const;

  /// Removes all later ones, and numbers on from this one.
  void go_back_to(std::int64_t number);

  /// Then removes all but this and the one before. Throws ComputationError.
  void write(Snapshot snapshot, bool durably);

  /// Removes all checkpoints, and no other files.
  static void remove_from(const std::filesystem::path &folder);

private:
  std::filesystem::path folder_;
  std::int64_t last_ = 0;
};

} // namespace warren
