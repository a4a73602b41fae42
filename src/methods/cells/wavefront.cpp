#include "methods/cells/wavefront.hpp"

#include <algorithm>

#include <unistd.h>

#include "base/flush_underflow.hpp"
#include "base/ranks.hpp"

namespace warren {
namespace {

long private_cache_bytes() {
  constexpr long typical = 512L << 10U;
#ifdef _SC_LEVEL2_CACHE_SIZE
  return std::max(sysconf(_SC_LEVEL2_CACHE_SIZE), typical);
#else
  return typical;
#endif
}

} // namespace

Wavefront::Wavefront(std::size_t n_blocks, std::size_t reach,
                     std::size_t block_bytes, ThreadPool &pool)
    : n_blocks_(static_cast<long>(n_blocks)),
      reach_(std::max(static_cast<long>(reach), 1L)), pool_(pool) {
  const long stage_bytes = reach_ * static_cast<long>(block_bytes);
  long depth = private_cache_bytes() * 3 / 4 / stage_bytes;
  // Wide fronts, as in 3D, still gain from the shared cache.
  constexpr long share_of_shared_cache = 6L << 20U;
  if (depth < 3)
    depth = std::min(share_of_shared_cache / stage_bytes, 5L);
  const long fits_between_seams = n_blocks_ / pool.size() / (2 * reach_);
  depth_ = static_cast<int>(
      std::clamp(std::min(depth, fits_between_seams), 1L, 16L));
}

void Wavefront::run(int n_stages, const Work &work,
                    const Exchange &exchange) const {
  const int groups = (n_stages + depth_ - 1) / depth_;
  for (int group = 0; group < groups; ++group) {
    const int first = n_stages * group / groups;
    run_together(first, n_stages * (group + 1) / groups - first, work,
                 exchange);
  }
}

void Wavefront::run_together(int first_stage, int depth, const Work &work,
                             const Exchange &exchange) const {
  // Spare spans even out threads of unequal speed, but each adds a seam.
  const long threads = pool_.size();
  const long spans =
      threads == 1
          ? 1
          : threads *
                std::clamp(n_blocks_ / threads / (8 * depth * reach_), 1L, 8L);
  const auto edge = [&](std::size_t span) {
    return n_blocks_ * static_cast<long>(span) / spans;
  };

  exchange(first_stage);
  pool_.for_each(spans, [&](std::size_t span, int thread) {
    [[maybe_unused]] const FlushUnderflow flush;
    const long begin = edge(span);
    for (long front = begin, end = edge(span + 1); front < end; ++front)
      for (int k = 0; k < depth && front - 2 * reach_ * k >= begin; ++k)
        work(first_stage + k, front - reach_ * k, front - reach_ * k + 1,
             thread);
  });
  if (depth == 1)
    return;

  const auto close_seam = [&](std::size_t seam, int thread) {
    [[maybe_unused]] const FlushUnderflow flush;
    for (int k = 1; k < depth; ++k) {
      const long left = seam == 0 ? n_blocks_ : edge(seam);
      if (seam == 0)
        exchange(first_stage + k);
      work(first_stage + k, left - reach_ * k, left, thread);
      work(first_stage + k, edge(seam), edge(seam) + reach_ * k, thread);
    }
  };
  // Only the main thread may talk to other ranks.
  const std::size_t own = ranks::count() > 1 ? 1 : 0;
  if (own == 1)
    close_seam(0, 0);
  pool_.for_each(spans - own, [&](std::size_t k, int thread) {
    close_seam(k + own, thread);
  });
}

} // namespace warren
