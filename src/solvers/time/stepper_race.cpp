#include "solvers/time/stepper_race.hpp"

#include <algorithm>
#include <cmath>

#include "base/snapshot.hpp"

namespace warren {

StepperRace::StepperRace(double implicit_work)
    : implicit_work_(implicit_work), patience_(2 * implicit_work) {}

void StepperRace::checkpoint(Snapshot &snapshot) {
  snapshot.keep("leader_is_implicit", leader_is_implicit_);
  snapshot.keep("recent_length", recent_length_);
  snapshot.keep("recent_work", recent_work_);
  snapshot.keep("work_since_trial", work_since_trial_);
  snapshot.keep("patience", patience_);
  snapshot.keep("trial_steps", trial_steps_);
  snapshot.keep("trial_work", trial_work_);
  snapshot.keep("best_trial_pace", best_trial_pace_);
  snapshot.keep("steps_without_gain", steps_without_gain_);
}

bool StepperRace::worth_a_trial(const Step &step) const {
  if (work_since_trial_ < patience_)
    return false;
  // In implicit steps' worth. A trial takes about ten.
  const double ahead =
      step.remaining / recent_length_ * recent_work_ / implicit_work_;
  if (leader_is_implicit_)
    return ahead > 20;
  // Stiff kinetics can keep stabilised steps short, and so seem less stiff.
  return (step.stiffness > 1000 && ahead > 40) ||
         (step.stiffness > 2 && ahead > 2000);
}

void StepperRace::record(const Step &step) {
  if (!on_trial()) {
    recent_length_ = 0.8 * recent_length_ + step.length;
    recent_work_ = 0.8 * recent_work_ + step.work;
    work_since_trial_ += step.work;
    if (worth_a_trial(step))
      trial_steps_ = 0;
    return;
  }

  ++trial_steps_;
  trial_work_ += step.work;
  const double pace = step.length / step.work;
  steps_without_gain_ =
      pace > 1.2 * best_trial_pace_ ? 0 : steps_without_gain_ + 1;
  best_trial_pace_ = std::max(best_trial_pace_, pace);
  if (trial_steps_ >= 2 && pace > 1.2 * recent_length_ / recent_work_) {
    leader_is_implicit_ = !leader_is_implicit_;
    recent_length_ = step.length;
    recent_work_ = step.work;
    patience_ = 20 * implicit_work_;
    end_trial();
  } else if (steps_without_gain_ >= 3) {
    patience_ = std::max(2 * patience_, 5 * trial_work_);
    end_trial();
  }
}

void StepperRace::disqualify() {
  patience_ = HUGE_VAL;
  end_trial();
}

void StepperRace::end_trial() {
  trial_steps_ = -1;
  trial_work_ = work_since_trial_ = best_trial_pace_ = 0;
  steps_without_gain_ = 0;
}

} // namespace warren
