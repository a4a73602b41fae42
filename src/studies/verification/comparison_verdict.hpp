#pragma once

#include "studies/verification/comparison.hpp"

namespace warren {

/// From what was measured, fills in the order, the notes and the verdict.
void assess_comparison(Comparison &comparison, const Model &model);

} // namespace warren
