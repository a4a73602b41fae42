#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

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

/// Lists in order the items that `generate(emit)` emits, in linear time. Each
/// item's order starts with `item.vertices[0]`, which few items share.
template <class Item, class Generate>
std::vector<Item> sort_by_vertex(std::size_t n_vertices, Generate generate) {
  std::vector<std::int64_t> next(n_vertices + 1);
  generate([&](const Item &item) { ++next[item.vertices[0] + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Item> items(next.back());
  generate([&](const Item &item) { items[next[item.vertices[0]]++] = item; });
  for (std::size_t v = 0; v < n_vertices; ++v)
    std::sort(items.begin() + (v == 0 ? 0 : next[v - 1]),
              items.begin() + next[v]);
  return items;
}

} // namespace warren
