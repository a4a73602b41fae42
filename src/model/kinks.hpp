#pragma once

#include "model/model.hpp"

namespace warren {

/// A jump's rate, with each switch that lies exactly where the two cells are
/// alike, as in max(0, x' - x) or min(1, H'/H), replaced by the mean of its two
/// sides. The net flow w(q, q') - w(q', q) meets one side going and the other
/// coming back, so to first order in q' - q it is that of the mean.
Expr with_kinks_averaged(Expr rate, const Model &model);

/// Whether the jump's net flow is linear in a small q' - q, as the continuum
/// limit supposes. With the rate if(H' > H, 2, 1) it is not: the drift grows
/// without bound as the cells shrink.
bool has_continuum_limit(const Mechanism &jump, const Model &model);

} // namespace warren
