#pragma once

#include "io/input/settings.hpp"

namespace warren {

/// All that must be the same for a run to carry on from another's checkpoint.
class RunIdentity {
public:
  RunIdentity() = default;
  RunIdentity(const Scenario &scenario, const Problem &problem);

  void checkpoint(Snapshot &snapshot);

  /// Such as "parameters.r was 1 and is now 2".
  [[nodiscard]] std::vector<std::string>
  changes_since(const RunIdentity &earlier) const;

private:
  Settings settings_;
  Settings contents_; ///< A hash of each thing that other files give.
};

} // namespace warren
