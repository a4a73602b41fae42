#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "base/memory.hpp"

namespace warren {

/// The same for every listing of the same vertices: they are sorted, then
/// padded.
template <std::size_t size>
std::array<std::int32_t, size> vertex_set(std::span<const std::int32_t> list) {
  std::array<std::int32_t, size> set{};
  set.fill(std::numeric_limits<std::int32_t>::max());
  // An insertion sort with no branches to mispredict.
  for (std::int32_t vertex : list)
#pragma GCC unroll 8
    for (std::size_t k = 0; k < size; ++k) {
      const std::int32_t held = set[k];
      set[k] = std::min(held, vertex);
      vertex = std::max(held, vertex);
    }
  return set;
}

/// Writes items to scattered places. Each waits a little, while its place is
/// fetched, so that the waits for memory overlap.
template <class Item>
class Scatterer {
public:
  Scatterer() { places_.fill(&nowhere_); }
  Scatterer(const Scatterer &) = delete;
  Scatterer &operator=(const Scatterer &) = delete;
  ~Scatterer() {
    for (std::size_t k = 0; k < depth; ++k)
      *places_[k] = items_[k];
  }

  /// What is assigned to the result is in its place once the scatterer is gone.
  Item &bound_for(Item &place) {
    __builtin_prefetch(&place, 1);
    turn_ = (turn_ + 1) % depth;
    *places_[turn_] = items_[turn_];
    places_[turn_] = &place;
    return items_[turn_];
  }

private:
  static constexpr std::size_t depth = 32;
  std::array<Item *, depth> places_;
  std::array<Item, depth> items_{};
  Item nowhere_{};
  std::size_t turn_ = 0;
};

/// Lists in order the items that `generate(emit)` emits, in linear time. Each
/// item's order starts with `item.vertices[0]`, which few items share.
template <class Item, class Generate>
std::vector<Item> sort_by_vertex(std::size_t n_vertices, Generate generate) {
  std::vector<std::int64_t> next(n_vertices + 1);
  generate([&](const Item &item) { ++next[item.vertices[0] + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  auto items = large_array<std::vector<Item>>(next.back());
  {
    Scatterer<Item> scatterer;
    generate([&](const Item &item) {
      scatterer.bound_for(items[next[item.vertices[0]]++]) = item;
    });
  }
  for (std::size_t v = 0; v < n_vertices; ++v)
    std::sort(items.begin() + (v == 0 ? 0 : next[v - 1]),
              items.begin() + next[v]);
  return items;
}

} // namespace warren
