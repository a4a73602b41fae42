#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "studies/equilibria/polynomial.hpp"

namespace warren {

/// Takes note of the root near a point and gives it back, if there is one. It
/// may be asked about the same root several times.
using RootPolisher = std::function<std::optional<std::vector<double>>(
    const std::vector<double> &)>;

/// Hands `polish` the common zeros with all n unknowns positive, however small
/// or large, and returns whether it is proved that there are no others. There
/// may be more equations than unknowns, but none without terms. `work` is the
/// number of terms that may still be bounded, and is counted down.
bool isolate_positive_roots(const std::vector<Polynomial> &equations, int n,
                            const RootPolisher &polish, std::int64_t &work);

} // namespace warren
