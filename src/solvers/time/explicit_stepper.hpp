#pragma once

#include <cstdint>

#include "solvers/time/adaptive_stepper.hpp"
#include "solvers/time/spectral_radius.hpp"

namespace warren {

/// Explicit steps. Fourth-order schemes serve, with as many stages as stability
/// needs, and beyond their stability bound a stabilised second-order one.
class ExplicitStepper final : public AdaptiveStepper {
public:
  /// Advances `u` in place.
  ExplicitStepper(FusedSystem &system, Columns &u, double start,
                  double tolerance);

  /// For when the state or the equations have jumped.
  void restart();

  void checkpoint(Snapshot &snapshot);

  [[nodiscard]] std::int64_t evaluations() const {
    return stages_.evaluations();
  }
  /// The fastest rate in the system, as last estimated.
  [[nodiscard]] double spectral_radius() const { return radius_.value(); }

private:
  std::vector<double> speeds(double time) override;
  double prepare(double time) override;
  double choose_step(const StepRequest &request) override;
  void attempt(TrialStep &trial) override;
  bool constrain(TrialStep &trial) override;
  void accept(const TrialStep &trial) override;
  void reject(const TrialStep &trial, double error) override;

  void choose_order(const StepRequest &request);

  FusedSystem &system_;
  Columns &u_;
  RungeKutta stages_;
  SpectralRadius radius_;

  // Of the trial that is under way.
  const Tableau *tableau_ = nullptr; ///< If it is of fourth order.
  std::vector<double> least_;        ///< By species.
  std::vector<double> old_sizes_;
  bool was_limited_ = false;
  int rejections_ = 0;

  bool stabilised_ = false;
  int wary_steps_ = 0;
  int steps_until_probe_ = 0; ///< Of the stabilised scheme.
  int probe_interval_ = 2;
};

} // namespace warren
