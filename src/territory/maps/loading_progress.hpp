#pragma once

#include "base/progress.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Reports a phase of loading a territory. Half a territory is of no use, so
/// this throws ComputationError once the work is cancelled.
inline void report_loading(Progress &progress, std::string_view phase,
                           std::optional<double> share = std::nullopt) {
  if (progress.cancelled())
    throw ComputationError("Interrupted before the territory was ready.");
  progress.report(phase, share);
}

} // namespace warren
