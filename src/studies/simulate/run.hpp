#pragma once

#include <memory>

#include "io/recording/run_recorder.hpp"
#include "studies/simulate/run_checkpoints.hpp"
#include "studies/simulate/territory.hpp"

namespace warren {

struct RunResult : StudyResult {
  struct Seconds {
    double setup = 0;
    double solve = 0;
    double output = 0;
  };

  std::unique_ptr<Territory> territory;
  double time = 0; ///< Of the last sound state, which `state` sums up.
  RunState state;
  bool reached_the_end = false; ///< It may yet have failed to write a file.
  Effort effort;
  int ranks = 1;
  int threads = 1;
  CheckpointLog checkpoints;
  Seconds seconds;
};

/// Solves the file in space by its own method. Frames, tables and checkpoints
/// are too large to return, so they go to the folder as they are made;
/// `on_ready` should guard it with an OutputFolder. Collective.
RunResult simulate(const Scenario &scenario, ExecutionContext &context,
                   const studies::RunOptions &options,
                   const Observer<CheckpointLog> &on_ready);

} // namespace warren
