#pragma once

#include <algorithm>

#include "territory/domain/cell_graph.hpp"

namespace warren {

/// A graph's cells in an order that keeps neighbours close.
struct GraphOrder {
  std::vector<int> cells;
  std::vector<std::int64_t> part_ends; ///< Of each connected part.
};

/// After Cuthill and McKee: in waves from a far corner of each part. Along a
/// wave of a triangle mesh each cell follows a neighbour, so that cells side by
/// side have their neighbours side by side too.
GraphOrder order_in_waves(const CellGraph &graph);

/// Asks early for a cell's links, which lie anywhere in memory.
[[gnu::always_inline]] inline void
prefetch_links(std::span<const CellGraph::Link> links) {
  constexpr std::size_t in_cache_line = 64 / sizeof(CellGraph::Link);
  for (std::size_t part = 0; part < 3; ++part)
    __builtin_prefetch(links.data() +
                       std::min(part * in_cache_line, links.size()));
  __builtin_prefetch(links.data() + links.size());
}

} // namespace warren
