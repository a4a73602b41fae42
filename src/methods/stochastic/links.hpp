#pragma once

#include <cstdint>
#include <vector>

#include "territory/domain/domain.hpp"

namespace warren {

/// Two neighbouring cells, listed once.
struct CellPair {
  std::int32_t here;
  std::int32_t there;
  std::int32_t zone;
  double weight; ///< tau, positive.
};

struct PositiveLinks {
  std::vector<CellPair> pairs;
  /// Of a mesh: the share of its links that were negative, and by what share
  /// leaving them out would, on its own, have raised the diffusivity.
  double negative_share = 0;
  double excess = 0;
};

/// The links that animals can cross. With `by_zone`, two cells of a mesh have
/// one for each zone that holds both.
///
/// A negative link would need a negative probability, so it is left out. The
/// links beside it are weakened so as to keep sum tau |x' - x|^2, which sets
/// the mean diffusivity.
PositiveLinks positive_links(const Domain &domain, bool by_zone);

} // namespace warren
