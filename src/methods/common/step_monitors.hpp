#pragma once

#include "methods/common/forcing_monitor.hpp"
#include "methods/common/growth_monitor.hpp"
#include "methods/common/switch_monitor.hpp"

namespace warren {

/// All that a step in space must pass, beyond its scheme's error estimate.
class StepMonitors final : public StepMonitor {
public:
  StepMonitors(const Problem &problem, const Nodes &nodes);

  double longest_step(const TrialStep &trial, double until) override;

  /// For when the state or the equations have jumped.
  void restart() { growth_.restart(); }
  void checkpoint(Snapshot &snapshot) { growth_.checkpoint(snapshot); }

private:
  std::vector<Expr> rates_;
  GrowthMonitor growth_;
  ForcingMonitor forcing_;
  std::unique_ptr<SwitchMonitor> switches_;
};

} // namespace warren
