#pragma once

#include "studies/setup/mixed_scenario.hpp"
#include "studies/surrogate/surrogate.hpp"

namespace warren {

struct SurrogateResult : WellMixedResult {
  struct LargestError {
    double error = 0;
    double time = 0;
    double share_of_peak = 0;
  };

  Trajectory samples;
  Trajectory between; ///< At further times, which the training never sees.
  std::vector<SampleSet> sets; ///< Of each sample.
  Training training;
  double seconds = 0; ///< Of the training.
  std::vector<Accuracy> by_set;
  Accuracy at_samples;
  Accuracy elsewhere;                       ///< Between the samples.
  std::vector<LargestError> largest_errors; ///< At any time, by species.
};

/// Trains a network on the well-mixed trajectory. If the training is cancelled,
/// it gives the best network so far.
SurrogateResult study_surrogate(const Scenario &scenario,
                                ExecutionContext &context,
                                const studies::SurrogateOptions &options,
                                const Observer<WellMixed> &on_ready);

} // namespace warren
