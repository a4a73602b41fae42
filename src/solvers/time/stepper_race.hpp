#pragma once

namespace warren {

class Snapshot;

/// Chooses between explicit and implicit steps by trying them.
///
/// When explicit steps are stiff and have far to go, the implicit stepper gets
/// a trial, and takes over if it covers more time for its work. The loser is
/// tried again later, ever more rarely. Work is counted, not timed, so a run
/// always makes the same choices.
class StepperRace {
public:
  /// `implicit_work` is what an implicit step is expected to cost. All work is
  /// in evaluations of the right-hand side.
  explicit StepperRace(double implicit_work);

  /// Which stepper should take the next step.
  [[nodiscard]] bool implicit() const {
    return leader_is_implicit_ != on_trial();
  }
  [[nodiscard]] bool on_trial() const { return trial_steps_ >= 0; }

  struct Step {
    double length;
    double work;
    double remaining; ///< To the end of the run.
    double stiffness; ///< The length times the spectral radius, if explicit.
  };
  void record(const Step &step);

  /// For a stepper that failed its trial outright.
  void disqualify();

  void checkpoint(Snapshot &snapshot);

private:
  [[nodiscard]] bool worth_a_trial(const Step &step) const;
  void end_trial();

  double implicit_work_;
  bool leader_is_implicit_ = false;
  double recent_length_ = 0; ///< The leader's, with older steps fading.
  double recent_work_ = 0;
  double work_since_trial_ = 0;
  double patience_;
  int trial_steps_ = -1;
  double trial_work_ = 0;
  double best_trial_pace_ = 0;
  int steps_without_gain_ = 0;
};

} // namespace warren
