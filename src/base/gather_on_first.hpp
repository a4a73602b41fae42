#pragma once

#include <span>
#include <vector>

namespace warren::ranks {

/// Collective. As gather(), but the other ranks get nothing.
std::vector<double> gather_on_first(std::span<const double> values);

} // namespace warren::ranks
