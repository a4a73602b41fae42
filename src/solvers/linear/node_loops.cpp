#include "solvers/linear/node_loops.hpp"

#include <algorithm>
#include <array>
#include <cassert>

#include "base/flush_underflow.hpp"
#include "base/ranks.hpp"
#include "solvers/linear/species_vector.hpp"

namespace warren {
namespace {

/// A few vectors of this many nodes stay in the nearest caches.
constexpr std::size_t nodes_a_range = 1024;
constexpr std::size_t most_terms_a_pass = 5;

std::size_t count_ranges(std::size_t n_nodes) {
  return (n_nodes + nodes_a_range - 1) / nodes_a_range;
}

/// out = the sum of the first `count` terms, from `first` up to `end`.
template <class Count>
void add_up(Count count, const NodeLoops::Multiple *terms, double *out,
            std::size_t first, std::size_t end) {
  // A copy, which no store to `out` can change.
  std::array<NodeLoops::Multiple, most_terms_a_pass> own{};
  for (std::size_t k = 0; k < count; ++k)
    own[k] = terms[k];
  constexpr FixedCount<4> width;
  SpeciesVector<FixedCount<width>> sum(width);
  for (; first + width <= end; first += width) {
    sum.clear();
    for (std::size_t k = 0; k < count; ++k)
      sum.add(own[k].factor, own[k].values + first);
    sum.store(out + first);
  }
  for (; first < end; ++first) {
    double rest = 0;
    for (std::size_t k = 0; k < count; ++k)
      rest += own[k].factor * own[k].values[first];
    out[first] = rest;
  }
}

#if defined(__x86_64__) && defined(__GLIBC__)
[[gnu::target_clones("avx2", "default")]]
#endif
double
dot_product(const double *a, const double *b, std::size_t count) {
  // Separate sums do not wait for each other.
  std::array<double, 16> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size())
#pragma GCC unroll 16
    for (std::size_t k = 0; k < sums.size(); ++k)
      sums[k] += a[i + k] * b[i + k];
  double sum = 0;
  for (; i < count; ++i)
    sum += a[i] * b[i];
  for (const double part : sums)
    sum += part;
  return sum;
}

} // namespace

void NodeLoops::run_tasks(std::size_t count,
                          const std::function<void(std::size_t)> &task) const {
  const auto flushed = [&](std::size_t index, int /*thread*/) {
    [[maybe_unused]] const FlushUnderflow flush;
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
std::vector<double> NodeLoops::reduce(std::size_t count,
                                      const Accumulate &accumulate,
                                      const Merge &merge) const {
  std::vector<double> parts(count_ranges(n_nodes_) * count);
  run([&](std::size_t first, std::size_t end) {
    accumulate(first, end, &parts[first / nodes_a_range * count]);
  });
  std::vector<double> results(count);
  for (std::size_t first = 0; first < parts.size(); first += count)
    for (std::size_t k = 0; k < count; ++k)
      results[k] = merge(results[k], parts[first + k]);
  return results;
}

std::vector<double> NodeLoops::sum(std::size_t count,
                                   const Accumulate &accumulate) const {
  std::vector<double> sums = reduce(count, accumulate, std::plus());
  ranks::sum(sums);
  return sums;
}

std::vector<double> NodeLoops::max(std::size_t count,
                                   const Accumulate &accumulate) const {
  std::vector<double> largest = reduce(count, accumulate, std::ranges::max);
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
  assert(!terms.empty() && first <= end && end <= n_nodes_);
  std::array<Multiple, most_terms_a_pass> pass{};
  std::size_t count = 0;
  for (const Multiple &term : terms) {
    pass[count++] = term;
    if (count < pass.size() && &term != &terms.back())
      continue;
    with_species_count(count, [&](auto fixed) {
      add_up(fixed, pass.data(), out, first * n_species_, end * n_species_);
    });
    pass[0] = {1, out};
    count = 1;
  }
}

double NodeLoops::dot(const double *a, const double *b, std::size_t first,
                      std::size_t end) const {
  return dot_product(a + first * n_species_, b + first * n_species_,
                     (end - first) * n_species_);
}

} // namespace warren
