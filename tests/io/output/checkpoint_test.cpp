#include <gmock/gmock.h>

#include "base/random.hpp"
#include "io/output/checkpoint_file.hpp"
#include "io/output/checkpoint_store.hpp"
#include "io/output/folder_lock.hpp"
#include "scratch_folder.hpp"

namespace warren {
namespace {

using ::testing::ElementsAre;

/// A rank's cells, each with ten times its number as the density.
struct Herd {
  explicit Herd(std::vector<std::int64_t> cells) : numbers(std::move(cells)) {
    for (const std::int64_t number : numbers)
      density.push_back(10.0 * static_cast<double>(number));
  }

  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("age", age);
    snapshot.keep("names", names);
    snapshot.number_cells(numbers.size(),
                          [&](std::size_t cell) { return numbers[cell]; });
    snapshot.keep_by_cell("density", density.data());
  }

  Snapshot saved() {
    Snapshot snapshot;
    checkpoint(snapshot);
    snapshot.end_loans();
    return snapshot;
  }

  std::vector<std::int64_t> numbers;
  std::vector<double> density;
  int age = 3;
  std::vector<std::string> names{"12:", "", "hare"};
};

std::string file_of(const Snapshot &snapshot) {
  const CheckpointBytes bytes(snapshot.saved());
  std::string file;
  for (const std::string_view piece : bytes.pieces())
    file += piece;
  return file;
}

TEST(Snapshots, CellsFindTheirValuesHoweverTheyWereShared) {
  Snapshot snapshot({Herd({4, 5, 6, 0}).saved().saved(),
                     Herd({}).saved().saved(),
                     Herd({1, 2, 7, 3}).saved().saved()});
  Herd herd({2, 3, 4, 5, 0});
  herd.density.assign(5, -1);
  herd.names.clear();
  herd.checkpoint(snapshot);
  EXPECT_THAT(herd.density, ElementsAre(20, 30, 40, 50, 0));
  EXPECT_THAT(herd.names, ElementsAre("12:", "", "hare"));
  EXPECT_THROW(Herd({7, 8}).checkpoint(snapshot), DamagedSnapshot);
}

TEST(Snapshots, AMemberThatWasNotSavedKeepsItsValue) {
  double added_later = 2.5;
  Herd({0}).saved().reader().keep("added_later", added_later);
  EXPECT_EQ(added_later, 2.5);
}

TEST(CheckpointFiles, TheChecksumIsTheUsualCrc32) {
  FileStamp stamp;
  for (const std::string_view piece : {"1234", "", "56789"})
    stamp.add(piece);
  EXPECT_EQ(stamp.checksum, 0xCBF43926); // The standard's check value.
}

TEST(CheckpointFiles, AnyCutOrChangedByteIsNoticed) {
  const std::string file = file_of(Herd({2, 0, 1}).saved());
  EXPECT_NO_THROW(verify_checkpoint(file));
  for (std::size_t k = 0; k < file.size(); ++k) {
    std::string changed = file;
    changed[k] ^= 1;
    EXPECT_THROW(verify_checkpoint(changed), DamagedSnapshot) << k;
    EXPECT_THROW(verify_checkpoint(file.substr(0, k)), DamagedSnapshot) << k;
  }
}

TEST(CheckpointFiles, NonsenseBehindTheChecksumIsReadOrRefused) {
  const std::string file = file_of(Herd({2, 0, 1}).saved());
  int refused = 0;
  constexpr int trials = 3000;
  for (int trial = 0; trial < trials; ++trial) {
    std::string changed = file;
    for (int k = 0; k <= trial % 3; ++k)
      changed[mix(trial, k) % file.size()] = static_cast<char>(mix(k, trial));
    try {
      Snapshot snapshot(std::vector(1, parse_checkpoint({changed, nullptr})));
      Herd({0, 1, 2}).checkpoint(snapshot);
    } catch (const DamagedSnapshot &) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 0);
  EXPECT_LT(refused, trials)
      << "a changed density is only the checksum's to see";
}

TEST(CheckpointStores, KeepTheLastTwoAndTheUsersFiles) {
  testing::ScratchFolder folder;
  folder.write("checkpoints/checkpoint_notes.bin", "mine");
  folder.write("checkpoints/checkpoint_000001_3.bin.partial", "left by a kill");
  CheckpointStore store(folder.path());
  Herd herd({0});
  for (herd.age = 1; herd.age <= 4; ++herd.age)
    store.write(herd.saved(), true);
  ASSERT_THAT(store.list(), ElementsAre(4, 3));
  Snapshot(store.read(3)).keep("age", herd.age);
  EXPECT_EQ(herd.age, 3);

  CheckpointStore::remove_from(folder.path());
  const std::filesystem::directory_iterator left(folder.path() / "checkpoints");
  EXPECT_EQ(std::distance(begin(left), end(left)), 1);
  EXPECT_EQ(folder.read("checkpoints/checkpoint_notes.bin"), "mine");
}

TEST(FolderLocks, KeepOutTheSameCommandOnlyAndLeaveNoFile) {
  const testing::ScratchFolder folder;
  Warnings warnings;
  {
    const FolderLock run(folder.path(), "run", warnings);
    EXPECT_THROW(FolderLock(folder.path(), "run", warnings), ComputationError);
    EXPECT_NO_THROW(FolderLock(folder.path(), "ode", warnings));
  }
  EXPECT_NO_THROW(FolderLock(folder.path(), "run", warnings));
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

} // namespace
} // namespace warren
