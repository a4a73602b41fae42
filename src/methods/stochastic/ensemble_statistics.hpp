#pragma once

#include <span>
#include <string>

#include "base/thread_pool.hpp"
#include "methods/stochastic/process.hpp"

namespace warren {

/// Collective. Sums up the replicates, of which this rank has its share in
/// `packed`. Sums are of whole numbers, or else in the replicates' order.
EnsembleStatistics compute_statistics(const JumpProcess &process, double time,
                                      std::span<const std::string> packed,
                                      int n_replicates, ThreadPool &pool);

} // namespace warren
