#pragma once

#include <cstdint>
#include <memory>

#include "solvers/time/error_norm.hpp"
#include "solvers/time/fused_system.hpp"

namespace warren {

struct Tableau;
class RungeKutta;
class SpectralRadius;

/// Adaptive explicit steps. Fourth-order schemes serve, with as many stages as
/// stability needs, and beyond their reach a stabilised second-order one.
class ExplicitStepper {
public:
  /// Advances `u` in place.
  ExplicitStepper(FusedSystem &system, Columns &u, double start,
                  double tolerance);
  ~ExplicitStepper();

  /// Takes one step from `time` towards `until`, and returns the time reached.
  /// If it throws ComputationError, u still holds a sound state.
  double step(double time, double until);

  /// For when the state or the equations have jumped.
  void restart();

  void checkpoint(Snapshot &snapshot);

  [[nodiscard]] std::int64_t evaluations() const;
  [[nodiscard]] const ErrorNorm &judge() const { return judge_; }
  /// The fastest rate in the system, as last estimated.
  [[nodiscard]] double spectral_radius() const;

private:
  struct Outcome {
    double error; ///< As a multiple of what is allowed.
    bool mended;
    std::vector<double> sizes;
  };

  [[nodiscard]] std::vector<double> sizes_of(const Columns &state) const;
  void guess_first_step(double time, double until);
  void choose_order(double remaining);
  double choose_step(double remaining);
  Outcome attempt(double from, double to);
  void learn(double dt, double error, bool was_cut_short);

  FusedSystem &system_;
  Columns &u_;
  std::unique_ptr<RungeKutta> stages_;
  std::unique_ptr<SpectralRadius> radius_;
  ErrorNorm judge_;

  double wanted_ = 0; ///< The next step, as far as accuracy goes.
  const Tableau *tableau_ = nullptr; ///< For this step, if of fourth order.
  bool stabilised_ = false;
  bool just_rejected_ = false;
  int wary_steps_ = 0;
  int steps_until_probe_ = 0; ///< Of the stabilised scheme.
  int probe_interval_ = 2;
};

} // namespace warren
