#pragma once

#include "backward_differences.hpp"
#include "warren/stepping/step_judge.hpp"

namespace warren {

/// Decides when backward differences stand in for Rosenbrock steps, and how
/// long their steps are. They are cheaper, but not A-stable, so they serve only
/// while every density, however thin, is positive and changes smoothly. All
/// methods are collective.
class SmoothSteps {
public:
  SmoothSteps(StageEquations &equations, const NodeLayout &layout,
              StepJudge &judge);

  /// What limits Rosenbrock steps at present.
  struct Rival {
    double step;        ///< The next one's length.
    double thin_growth; ///< The most e-foldings that one gives thin species.
  };

  /// Tries a step from `u`, which the judge has yet to accept. Returns the time
  /// reached, or nothing if this step is the Rosenbrock scheme's.
  std::optional<double> step(double time, double until, const Rival &rival,
                             std::span<const double> u,
                             std::span<const double> scales,
                             std::span<double> result);

  /// The most that such a Rosenbrock step should last.
  [[nodiscard]] double longest_rival_step() const {
    return wanted_ > 0 ? wanted_ : HUGE_VAL;
  }

  /// For when the state or the equations have jumped.
  void restart();

private:
  [[nodiscard]] double weigh(double time, double dt,
                             const BackwardDifferences::Estimate &estimate);
  [[nodiscard]] double fit(double dt, double remaining,
                           const Rival &rival) const;
  bool begin(double time, double remaining, const Rival &rival);
  void learn(double dt, double error);
  void rest();

  StageEquations &equations_;
  StepJudge &judge_;
  BackwardDifferences scheme_;
  double wanted_ = 0; ///< Zero while the Rosenbrock scheme takes the steps.
  int steps_in_a_row_ = 0;
  int failures_ = 0;
  int steps_of_rest_ = 0;
};

} // namespace warren
