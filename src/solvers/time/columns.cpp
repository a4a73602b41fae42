#include "solvers/time/columns.hpp"

#include <atomic>
#include <cstring>
#include <new>

#include <sys/mman.h>

namespace warren {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t numbers_a_line = cache_line / sizeof(double);
constexpr std::size_t huge_page = 2U << 20U;

/// A load must wait for an earlier store to the same place in another page, so
/// each state starts somewhere else in its first.
std::size_t leading_lines() {
  static std::atomic<std::size_t> count;
  return 1 + 11 * count++ % 64;
}

} // namespace

// An odd number of cache lines between columns spreads them over the cache.
Columns::Columns(int n_columns, std::size_t length)
    : stride_(((length / numbers_a_line + 3) | 1U) * numbers_a_line) {
  const std::size_t used = n_columns * stride_ * sizeof(double);
  const std::size_t lead = (used > 8192 ? leading_lines() : 1) * cache_line;
  const std::size_t alignment = used > huge_page / 2 ? huge_page : cache_line;
  const std::size_t bytes = ((lead + used - 1) / alignment + 1) * alignment;
  memory_.reset(std::aligned_alloc(alignment, bytes));
  if (!memory_)
    throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  // Small pages lie anywhere in the cache, and so push each other out of it.
  if (alignment == huge_page)
    madvise(memory_.get(), bytes, MADV_HUGEPAGE);
#endif
  std::memset(memory_.get(), 0, lead + used);
  values_ = static_cast<double *>(memory_.get()) + lead / sizeof(double);
}

} // namespace warren
