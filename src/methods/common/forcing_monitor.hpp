#pragma once

#include "model/model.hpp"
#include "solvers/time/adaptive_stepper.hpp"
#include "symbolic/program.hpp"

namespace warren {

/// Asks that steps resolve each function a(t) of time alone, however weak its
/// effect beside the densities. Its frequency omega comes from the fourth
/// difference over the step, in quarters h:
///
///   (omega h)^4 = |fourth difference of a| / (the range of a over the run).
class ForcingMonitor final : public StepMonitor {
public:
  ForcingMonitor(std::span<const Expr> expressions, const Model &model,
                 double start, double end);

  double longest_step(const TrialStep &trial, double until) override;

private:
  std::vector<Expr> functions_;
  Program program_;
  std::vector<double> ranges_;
  double shortest_step_;
};

} // namespace warren
