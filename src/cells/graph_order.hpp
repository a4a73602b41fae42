#pragma once

#include "warren/domain/cell_graph.hpp"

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

} // namespace warren
