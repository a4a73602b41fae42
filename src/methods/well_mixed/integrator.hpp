#pragma once

#include <memory>

#include "methods/well_mixed/ode_stepper.hpp"

namespace warren {

inline constexpr double well_mixed_tolerance = 1e-9;

/// Errors add up over the steps, so each gets only a share of the tolerance.
inline double tolerance_of_a_step(double tolerance) {
  return std::max(0.05 * tolerance, 1e-14);
}

/// An OdeStepper under the time driver. Its methods throw ComputationError at a
/// blow-up, or if there is no other way forward, and keep the last sound state.
class Integrator {
public:
  /// The events must outlive it. Those at the start happen in the first call of
  /// step() or advance().
  Integrator(const OdeProblem &problem, double start,
             const std::vector<double> &state,
             double tolerance = well_mixed_tolerance,
             const std::vector<Event> &events = {})
      : stepper_(std::make_unique<OdeStepper>(problem)),
        driver_(problem.next_switch, events, start) {
    stepper_->begin(start, state, tolerance_of_a_step(tolerance));
  }

  /// Takes one step, which ends at the finite time `until` or before.
  void step(double until) {
    driver_.advance(*stepper_, until,
                    [this, before = steps()] { return steps() == before; });
  }

  /// Steps to exactly that time, unless `may_step` says no, and gives the
  /// state.
  const std::vector<double> &
  advance(double time, const std::function<bool()> &may_step = {}) {
    driver_.advance(*stepper_, time, may_step);
    return state();
  }

  [[nodiscard]] double time() const { return stepper_->time(); }
  [[nodiscard]] const std::vector<double> &state() const {
    return stepper_->state();
  }
  [[nodiscard]] std::int64_t steps() const { return stepper_->steps(); }
  [[nodiscard]] std::int64_t implicit_steps() const {
    return stepper_->implicit_steps();
  }
  /// Of the events so far.
  [[nodiscard]] const Warnings &warnings() const { return driver_.warnings(); }

private:
  std::unique_ptr<OdeStepper> stepper_;
  TimeDriver driver_;
};

} // namespace warren
