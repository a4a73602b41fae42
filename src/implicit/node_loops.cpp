#include "node_loops.hpp"

#include <algorithm>
#include <array>

#include "flush_subnormals.hpp"
#include "warren/support/ranks.hpp"

namespace warren {
namespace {

/// A few vectors of this many nodes stay in the nearest caches.
constexpr std::size_t nodes_a_range = 1024;

std::size_t count_ranges(std::size_t n_nodes) {
  return (n_nodes + nodes_a_range - 1) / nodes_a_range;
}

} // namespace

void NodeLoops::run_tasks(std::size_t count,
                          const std::function<void(std::size_t)> &task) const {
  const auto flushed = [&](std::size_t index, int /*thread*/) {
    [[maybe_unused]] const FlushSubnormals flush;
    task(index);
  };
  if (pool_ != nullptr)
    pool_->for_each(count, flushed);
  else
    for (std::size_t index = 0; index < count; ++index)
      flushed(index, 0);
}

void NodeLoops::run(const Work &work) const {
  run_tasks(count_ranges(n_nodes_), [&](std::size_t k) {
    work(k * nodes_a_range, std::min((k + 1) * nodes_a_range, n_nodes_));
  });
}

template <class Merge>
std::vector<double> NodeLoops::reduce(std::size_t count, const Tally &tally,
                                      const Merge &merge) const {
  std::vector<double> parts(count_ranges(n_nodes_) * count);
  run([&](std::size_t first, std::size_t end) {
    tally(first, end, &parts[first / nodes_a_range * count]);
  });
  std::vector<double> results(count);
  for (std::size_t first = 0; first < parts.size(); first += count)
    for (std::size_t k = 0; k < count; ++k)
      results[k] = merge(results[k], parts[first + k]);
  return results;
}

std::vector<double> NodeLoops::sum(std::size_t count,
                                   const Tally &tally) const {
  std::vector<double> sums = reduce(count, tally, std::plus());
  ranks::sum(sums);
  return sums;
}

std::vector<double> NodeLoops::max(std::size_t count,
                                   const Tally &tally) const {
  std::vector<double> largest = reduce(count, tally, std::ranges::max);
  ranks::max(largest);
  return largest;
}

void NodeLoops::combine(std::span<const Multiple> terms, double *out) const {
  run([&](std::size_t first, std::size_t end) {
    combine(terms, out, first, end);
  });
}

void NodeLoops::combine(std::span<const Multiple> terms, double *out,
                        std::size_t first, std::size_t end) const {
  first *= n_species_;
  end *= n_species_;
  // Two terms at a time. A lone one is paired with nothing.
  Multiple so_far = terms.front();
  for (std::size_t k = 1; k < std::max<std::size_t>(terms.size(), 2); ++k) {
    const Multiple next =
        k < terms.size() ? terms[k] : Multiple{0, so_far.values};
#pragma omp simd
    for (std::size_t i = first; i < end; ++i)
      out[i] = so_far.factor * so_far.values[i] + next.factor * next.values[i];
    so_far = {1, out};
  }
}

double NodeLoops::dot(const double *a, const double *b, std::size_t first,
                      std::size_t end) const {
  // Separate sums do not wait for each other.
  std::array<double, 8> sums{};
  std::size_t i = first * n_species_;
  for (; i + sums.size() <= end * n_species_; i += sums.size())
    for (std::size_t k = 0; k < sums.size(); ++k)
      sums[k] += a[i + k] * b[i + k];
  double sum = 0;
  for (; i < end * n_species_; ++i)
    sum += a[i] * b[i];
  for (const double part : sums)
    sum += part;
  return sum;
}

} // namespace warren
