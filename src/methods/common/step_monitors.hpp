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
  const Problem &problem_;
  Nodes nodes_;
  std::vector<Expr> rates_;
  std::vector<Expr> solved_rates_; ///< With sliding layers and limits.
  GrowthMonitor growth_;
  ForcingMonitor forcing_;
  std::unique_ptr<SwitchMonitor> switches_;
  std::optional<SwitchMonitor> ended_terms_; ///< Made when first needed.
};

} // namespace warren
