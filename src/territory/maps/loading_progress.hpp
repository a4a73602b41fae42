#pragma once

#include "base/cancelled.hpp"

namespace warren {

/// Reports a phase of loading a territory. Half a territory is of no use, so
/// this throws Cancelled once the work is cancelled.
inline void report_loading(Progress &progress, std::string_view phase,
                           std::optional<double> share = std::nullopt) {
  throw_if_cancelled(progress);
  progress.report(phase, share);
}

} // namespace warren
