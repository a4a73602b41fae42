#include "base/memory.hpp"

#include <gtest/gtest.h>

#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

TEST(Memory, TheTightestEnclosingControlGroupCounts) {
  ScratchFolder root;
  root.write("proc/self/cgroup", "0::/jobs/one\n");
  root.write("sys/fs/cgroup/jobs/one/memory.max", "max\n");
  EXPECT_EQ(cgroup_memory(root.path()), std::nullopt);
  root.write("sys/fs/cgroup/memory.max", "8000000000\n");
  root.write("sys/fs/cgroup/jobs/memory.max", "2000000000\n");
  EXPECT_EQ(cgroup_memory(root.path()), 2e9);

  root.write("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/one\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes",
             "9223372036854771712\n"); // What version 1 writes for no limit.
  root.write("sys/fs/cgroup/memory/docker/one/memory.limit_in_bytes", "500\n");
  EXPECT_EQ(cgroup_memory(root.path()), 500);
}

TEST(Memory, AnAmountHasThreeDigitsAndAUnit) {
  EXPECT_EQ(as_memory(850e6), "850 MB");
  EXPECT_EQ(as_memory(999.7e6), "1 GB");
  EXPECT_EQ(as_memory(12.34e12), "12.3 TB");
}

} // namespace
} // namespace warren::testing
