#pragma once

#include <functional>

#include "base/thread_pool.hpp"

namespace warren {

/// Orders the stages of a step over the blocks of cells so that memory is read
/// once for several stages, which is what limits the speed on large domains.
///
/// A stage of a block needs the stage before on the blocks within `reach`, so
/// each stage can follow the last at that distance, through data still in
/// cache. Threads take separate spans of blocks, and stay clear of the seams:
///
///   stage 2      ..####..|..####..      # first, a span to a thread
///   stage 1      .######.|.######.      . then, a seam to a thread
///   stage 0      ########|########
///
/// The two outer ends are one more seam, where ranks and periodic sides meet.
class Wavefront {
public:
  /// `block_bytes` is the memory that one block's stages touch.
  Wavefront(std::size_t n_blocks, std::size_t reach, std::size_t block_bytes,
            ThreadPool &pool);

  /// Does one stage on the blocks from `first` up to `end`, with underflow
  /// flushed to zero.
  using Work = std::function<void(int stage, long first, long end, int thread)>;
  /// Fetches a stage's input from other ranks.
  using Exchange = std::function<void(int stage)>;

  void run(int n_stages, const Work &work, const Exchange &exchange) const;

private:
  void run_together(int first_stage, int depth, const Work &work,
                    const Exchange &exchange) const;

  long n_blocks_;
  long reach_;
  int depth_; ///< The most stages that go together.
  ThreadPool &pool_;
};

} // namespace warren
