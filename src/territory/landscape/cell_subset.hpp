#pragma once

#include <functional>
#include <span>

#include "territory/landscape/landscape.hpp"

namespace warren {

/// Some of a domain's cells, such as one rank's, in an order of their own.
struct CellSubset {
  std::size_t size = 0;
  std::function<std::int64_t(std::size_t)> number_of; ///< In the domain.
  std::vector<const double *> densities; ///< By species, in this order.
};

/// Is handed the values in consecutive cells of a subset, from `first` on.
using BatchReceiver =
    std::function<void(std::size_t first, std::span<const double> values)>;

/// As evaluate_on_cells(), but only on the subset, and a batch at a time.
void evaluate_on_subset(Expr expression, const Model &model,
                        const Domain &domain, const Landscape &landscape,
                        const CellSubset &subset, double time,
                        const BatchReceiver &receive);

} // namespace warren
