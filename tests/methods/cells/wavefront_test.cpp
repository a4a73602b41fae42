#include "methods/cells/wavefront.hpp"

#include <atomic>

#include <gtest/gtest.h>

#include "base/random.hpp"

namespace warren {
namespace {

TEST(Wavefront, EveryStageComesOnceAndAfterAllThatItReads) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const auto draw = [&](int k, long below) {
      return static_cast<long>(mix(seed, k) % below);
    };
    const long n = draw(0, 300);
    const long reach = 1 + draw(1, 4);
    const int stages = 1 + static_cast<int>(draw(2, 25));
    ThreadPool pool(1 + static_cast<int>(draw(3, 4)));
    std::vector<std::atomic<int>> done(n);
    std::atomic<int> faults = 0;

    const auto work = [&](int stage, long first, long end, int) {
      for (long block = first; block < end; ++block) {
        // The ends are linked, as in a periodic box.
        for (long other = block - reach; other <= block + reach; ++other)
          faults += done[(other + reach * n) % n] < stage ? 1 : 0;
        faults += done[block]++ != stage ? 1 : 0;
      }
    };
    Wavefront(n, reach, 1000 + draw(4, 100000), pool)
        .run(stages, work, [](int) {});
    EXPECT_EQ(faults, 0) << seed;
    for (const std::atomic<int> &count : done)
      ASSERT_EQ(count, stages) << seed;
  }
}

} // namespace
} // namespace warren
