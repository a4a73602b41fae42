#pragma once

#include <span>

#include "solvers/time/error_norm.hpp"
#include "solvers/time/trial_step.hpp"

namespace warren {

/// A test of steps, for what an error estimate cannot see.
class StepMonitor {
public:
  virtual ~StepMonitor() = default;

  /// The longest step from trial.from that would pass. `until` is the next time
  /// at which steps must stop. Collective.
  virtual double longest_step(const TrialStep &trial, double until) = 0;
};

/// The step controller, and the loop that tries steps until one passes. Every
/// scheme derives from this, and supplies only single steps.
///
/// With e the error as a multiple of what is allowed and k its order, the next
/// step is safety dt e^(-1/k) (Hairer, Norsett and Wanner, 1993, II.4.13).
class AdaptiveStepper {
public:
  virtual ~AdaptiveStepper() = default;

  /// Takes one step from `time` towards `until`, and returns the time reached.
  /// If it throws ComputationError, the state is still sound. Collective.
  double step(double time, double until);

  /// The monitor must outlive the stepper.
  void set_monitor(StepMonitor *monitor) { monitor_ = monitor; }

  [[nodiscard]] const ErrorNorm &norm() const { return norm_; }

protected:
  explicit AdaptiveStepper(ErrorNorm norm) : norm_(std::move(norm)) {}

  /// For a state that was changed from outside, and has these sizes.
  void note_new_state(std::span<const double> sizes);
  /// Forgets all earlier steps.
  void reset(ErrorNorm norm);
  void checkpoint_controller(Snapshot &snapshot);

  /// The longest equal steps within `limit`, so that the last is no sliver.
  static double equal_steps(double limit, double remaining) {
    return remaining / std::max(1.0, std::ceil(remaining / limit * (1 - 1e-9)));
  }

  struct StepRequest {
    double &wanted;   ///< By the error estimate. A scheme may lower it.
    double longest;   ///< By the monitor.
    double remaining; ///< To the next stop.
  };

private:
  /// The largest |du/dt| now, by species.
  virtual std::vector<double> speeds(double time) = 0;

  /// Called before each trial. Returns the fastest rate in the system, if the
  /// scheme knows it.
  virtual double prepare(double /*time*/) { return 0; }

  virtual double choose_step(const StepRequest &request) {
    return equal_steps(std::min(request.wanted, request.longest),
                       request.remaining);
  }

  /// Fills in the trial, and leaves the state as it was.
  virtual void attempt(TrialStep &trial) = 0;

  /// Imposes bounds on a trial whose estimate has passed, and may end it early
  /// at a switch. Returns whether its sizes and errors have changed.
  virtual bool constrain(TrialStep &trial) = 0;

  /// Makes the trial's result the state.
  virtual void accept(const TrialStep &trial) = 0;
  virtual void reject(const TrialStep & /*trial*/, double /*error*/) {}

  void guess_first_step(double time, double until, double fastest);
  double error_of_trial();
  double error_against_motion();
  void control(double dt, double error, bool was_cut_short);

  ErrorNorm norm_;
  StepMonitor *monitor_ = nullptr;
  TrialStep trial_;
  double wanted_ = 0;
  double longest_ = HUGE_VAL;
  double last_dt_ = 0;
  double last_error_ = 0;
  double first_refused_step_ = 0; ///< By the test against motion.
  bool just_rejected_ = false;
};

} // namespace warren
