#pragma once

#include "methods/common/solver.hpp"

namespace warren {

/// The time driver for a problem in space, with its switches and events.
class Timeline : public TimeDriver {
public:
  Timeline(const Problem &problem, Warnings &warnings);
  /// For callers that leave the warnings to a run of the same problem.
  explicit Timeline(const Problem &problem, Warnings &&ignored = {})
      : Timeline(problem, ignored) {}
};

} // namespace warren
