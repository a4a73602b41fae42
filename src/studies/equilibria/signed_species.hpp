#pragma once

#include <vector>

#include "methods/well_mixed/well_mixed.hpp"

namespace warren {

/// By species: whether it may go negative at the present parameters. It may if
/// it starts negative, or if a state is found with u_s = 0 and f_s < 0, at
/// which only such species are negative. So v' = v - v^3/3 - w may, and so may
/// a stock under a fixed harvest, but no species whose rate has itself as a
/// factor.
std::vector<bool> species_that_may_go_negative(const WellMixed &model);

} // namespace warren
