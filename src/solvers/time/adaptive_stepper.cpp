#include "solvers/time/adaptive_stepper.hpp"

#include <algorithm>
#include <cassert>

#include "base/snapshot.hpp"

namespace warren {
namespace {

/// A rejected step is followed by one of at least this share of its length.
constexpr double least_shrinkage = 0.1;
/// The share of a monitor's longest step to try, since its limit moves.
constexpr double monitor_safety = 0.85;
/// A step this many times shorter than was wanted says little about that one.
constexpr double cut_short_ratio = 5;
/// Steps with dt |lambda| below this resolve even the fastest mode.
constexpr double resolved_stiffness = 0.5;
/// Where a condition keeps switching, no step passes the test against motion.
/// It stands down once steps this many times shorter have not helped.
constexpr double futile_shrinkage = 30;

} // namespace

void AdaptiveStepper::note_new_state(std::span<const double> sizes) {
  norm_.restart(sizes);
  first_refused_step_ = 0;
}

void AdaptiveStepper::reset(ErrorNorm norm) {
  norm_ = std::move(norm);
  wanted_ = first_refused_step_ = 0;
  longest_ = HUGE_VAL;
  just_rejected_ = false;
}

void AdaptiveStepper::checkpoint_controller(Snapshot &snapshot) {
  snapshot.keep("judge", norm_);
  snapshot.keep("wanted", wanted_);
  snapshot.keep("longest", longest_);
  snapshot.keep("first_refused_step", first_refused_step_);
  snapshot.keep("last_dt", last_dt_);
  snapshot.keep("last_error", last_error_);
  snapshot.keep("just_rejected", just_rejected_);
}

/// A small part of the shortest time in which anything changes much.
void AdaptiveStepper::guess_first_step(double time, double until,
                                       double fastest) {
  fastest = std::max(fastest, 1 / (until - time));
  const std::vector<double> rates = speeds(time);
  for (std::size_t s = 0; s < rates.size(); ++s)
    if (const double rate = rates[s] / norm_.sizes()[s]; std::isfinite(rate))
      fastest = std::max(fastest, rate);
  norm_.set_time_scale(1 / fastest);
  wanted_ = 2.5 * std::pow(norm_.tolerance(), 0.25) / fastest;
}

double AdaptiveStepper::error_against_motion() {
  const double dt = trial_.length();
  // A sink like -sqrt(u) reaches zero in finite time, and the step size would
  // underflow there.
  if (trial_.changes.empty() || dt <= 1e4 * norm_.shortest_step(trial_.from))
    return 0;
  const double ratio =
      std::min(norm_.error_against_motion(trial_),
               std::pow(trial_.stiffness / resolved_stiffness, 3));
  if (ratio <= 1)
    first_refused_step_ = 0;
  else if (first_refused_step_ == 0)
    first_refused_step_ = dt;
  return ratio > 1 && dt < first_refused_step_ / futile_shrinkage ? 0 : ratio;
}

double AdaptiveStepper::error_of_trial() {
  const double error = norm_.error_of(trial_);
  if (error > 1)
    return error;
  return constrain(trial_) ? norm_.error_of(trial_)
                           : std::max(error, error_against_motion());
}

void AdaptiveStepper::control(double dt, double error, bool was_cut_short) {
  // At a rough start the error falls more slowly with the step than the
  // scheme's order says. Two rejections in a row show how slowly.
  double order = trial_.error_order;
  if (just_rejected_ && error > 1 && std::isfinite(error) && dt < last_dt_)
    order = std::clamp(std::log(last_error_ / error) / std::log(last_dt_ / dt),
                       0.5, order);
  last_dt_ = dt;
  last_error_ = error;
  const double ideal = trial_.safety * std::pow(error, -1 / order);
  const double next =
      dt * std::clamp(ideal, least_shrinkage,
                      just_rejected_ ? 1.0 : trial_.most_growth);
  just_rejected_ = error > 1;
  wanted_ = was_cut_short && ideal > 1 ? std::max(wanted_, next) : next;
}

double AdaptiveStepper::step(double time, double until) {
  assert(time < until);
  for (;;) {
    const double fastest = prepare(time);
    if (wanted_ == 0)
      guess_first_step(time, until, fastest);
    const double remaining = until - time;
    const double planned = std::max(choose_step({wanted_, longest_, remaining}),
                                    norm_.shortest_step(time));
    trial_.from = time;
    trial_.to = planned >= remaining ? until : std::min(time + planned, until);
    const double dt = trial_.length();
    const bool was_cut_short = (trial_.to == until || longest_ < wanted_) &&
                               cut_short_ratio * dt < wanted_;
    attempt(trial_);
    const double error = error_of_trial();
    control(dt / trial_.step_scale, error, was_cut_short);
    if (error > 1) {
      reject(trial_, error);
      norm_.reject(time, dt);
      continue;
    }
    if (monitor_ != nullptr) {
      const double longest = std::max(monitor_->longest_step(trial_, until),
                                      norm_.negligible_step(time));
      longest_ = monitor_safety * longest;
      if (dt > longest)
        continue;
    }
    // A step that a stop has cut short is no sign of a run that crawls.
    norm_.accept(trial_, trial_.to == until ? wanted_ : 0);
    accept(trial_);
    return trial_.to;
  }
}

} // namespace warren
