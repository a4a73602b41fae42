#pragma once

#include "territory/landscape/landscape.hpp"

namespace warren {

/// Warns of each typed strip, disc or bump that is nowhere as wide as a cell,
/// and that the cells therefore lose, inflate or break up. Interval arithmetic
/// finds its edges however narrow it is, and skips the rest of the domain.
void warn_of_narrow_shapes(const Model &model, const Domain &domain,
                           const Landscape &landscape, Warnings &warnings);

} // namespace warren
