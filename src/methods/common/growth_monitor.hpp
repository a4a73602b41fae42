#pragma once

#include "methods/common/node_functions.hpp"
#include "solvers/time/adaptive_stepper.hpp"

namespace warren {

/// An error norm that is scaled by each species' largest density cannot see a
/// thin population beside a dense one, nor a small departure from a steady
/// state. Their future is set by the eigenvalues lambda of the kinetics'
/// Jacobian there. So this asks that |lambda| dt be within the scheme's
/// resolved phase for each mode that grows, each oscillation that is under way,
/// and each thin population that declines.
///
/// It examines a fixed sample of the nodes every few steps, and the most
/// demanding of them in between. The sample includes the extremes of each
/// habitat in the kinetics.
class GrowthMonitor final : public StepMonitor {
public:
  GrowthMonitor(const Problem &problem, const std::vector<Expr> &rates,
                const Nodes &nodes);

  double longest_step(const TrialStep &trial, double until) override;

  /// The largest -df_s/du_s in the last survey.
  [[nodiscard]] double fastest_decay() const { return fastest_decay_; }

  /// For when the state or the equations have jumped.
  void restart() { steps_to_survey_ = 0; }
  void checkpoint(Snapshot &snapshot);

private:
  /// One end of the step, at one node.
  struct End {
    std::vector<double> u;
    std::vector<double> values; ///< f, and then its Jacobian.
  };

  double demand_at(std::size_t index, const TrialStep &trial, double until,
                   double to_beat);
  [[nodiscard]] double jacobian(int s, int q) const {
    return after_.values[n_ * (1 + s) + q];
  }
  [[nodiscard]] double of_block(const std::vector<int> &block,
                                const TrialStep &trial, double to_beat) const;
  [[nodiscard]] double of_decline(int s, const TrialStep &trial,
                                  double until) const;
  [[nodiscard]] double of_season(int s, const TrialStep &trial) const;

  int n_;
  double span_; ///< Of the run.
  bool is_forced_;
  double least_share_; ///< Of its size, at which a density is taken.
  std::vector<std::size_t> sample_;
  std::vector<std::int64_t> numbers_; ///< Of the sample's nodes.
  NodeFunctions functions_;
  Program program_;
  std::vector<std::vector<int>> blocks_; ///< Species that affect one another.
  End before_;
  End after_;

  int survey_interval_;
  int steps_to_survey_ = 0;
  double surveyed_step_ = 0;
  double fastest_decay_ = 0;
  std::int64_t most_demanding_ = -1; ///< A node's number.
};

} // namespace warren
