#pragma once

#include "base/stopwatch.hpp"
#include "io/output/checkpoint_store.hpp"
#include "io/recording/run_history.hpp"
#include "io/recording/run_identity.hpp"
#include "studies/setup/result.hpp"
#include "studies/simulate/checkpoint_schedule.hpp"
#include "territory/maps/plane_rule.hpp"

namespace warren {

struct CheckpointLog {
  std::optional<double> resumed_from; ///< Model times.
  std::optional<double> latest;
  double frame_spacing = 0; ///< A resumed run may keep the earlier one's.
  int written = 0;
  double seconds = 0;
};

/// A resumed run stays on the plane on which it began. Collective.
PlaneRule plane_rule_of_run(const Scenario &scenario,
                            const studies::RunOptions &options);

/// Takes a run's checkpoints, and resumes from them. find_start(), begin()
/// and write() are collective.
class RunCheckpoints {
public:
  RunCheckpoints(const Scenario &scenario, ExecutionContext &context,
                 const studies::RunOptions &options, const Problem &problem,
                 const Solver &solver, PlaneRule plane_rule);

  /// What a run starts from, besides the solver's state.
  struct Start {
    RunHistory history;
    Snapshot memory = Snapshot().reader();
  };
  /// Under --resume, restores the solver from the best checkpoint; one that is
  /// spoilt on the way is made anew. Changes no file. Throws InputError if the
  /// checkpoint is from a different run.
  Start find_start(std::unique_ptr<Solver> &solver);

  /// Once the folder is ours.
  void begin();

  /// Those still to be written. `now` is the solver's time.
  [[nodiscard]] std::vector<double> frame_times(const RunHistory &history,
                                                double now) const;

  [[nodiscard]] bool is_due();

  enum class Occasion : std::uint8_t { interval, signal, end };
  /// Adds the history and the identity to a snapshot of the solver, and writes
  /// it. Throws ComputationError.
  void write(Snapshot snapshot, RunHistory &history, Occasion occasion);

  [[nodiscard]] CheckpointLog log() const {
    return {resumed_from_, latest_, span_.every, n_written_, schedule_.spent()};
  }

private:
  struct Candidate;

  Candidate open(std::int64_t number);
  bool restore(Candidate &candidate, std::unique_ptr<Solver> &solver);
  std::optional<Candidate> choose(std::unique_ptr<Solver> &solver);
  void warn(std::int64_t number, const std::string &message);
  double seconds() { return seconds_ += watch_.lap(); }

  const Scenario &scenario_;
  ExecutionContext &context_;
  const Problem &problem_;
  std::filesystem::path folder_;
  bool resumes_;
  RunIdentity identity_;
  PlaneRule plane_rule_;
  TimeSpan span_;
  CheckpointStore store_;
  CheckpointSchedule schedule_;
  Stopwatch watch_;
  double seconds_ = 0;
  std::int64_t resumed_number_ = 0;
  std::optional<double> resumed_from_;
  std::optional<double> latest_;
  int n_written_ = 0;
};

} // namespace warren
