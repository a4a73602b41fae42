#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <vector>

#include "methods/common/solver.hpp"

namespace warren {

struct EnsembleSettings {
  /// How many animals make one unit of density times measure.
  double individuals = 1;
  int replicates = 1;
  Location location; ///< Of `individuals`, or else of the method.
  bool compile = true;
  /// Asked now and then, from any thread. While it holds, a step pauses: time
  /// and state stay as they were, and the next step takes up the work so far.
  std::function<bool()> is_interrupted;
  /// Ensembles of one seed are independent if this differs.
  std::uint64_t series = 0;
  /// A step pauses after this long in any case.
  std::chrono::milliseconds pause_after{500};
  /// For how many frames the caller will hold `by_replicate` in memory.
  std::size_t frames_kept = 0;
  /// Solves the model as densities, to foresee the cost. Without it, the
  /// initial rates are taken to last.
  SolverFactory forecaster;
  std::vector<Expr> typed_kinetics; ///< See derive_transitions.
};

/// A share of trials, with Wilson's 95% interval for the chance behind it.
struct ShareOfTrials {
  double share = 0;
  double low = 0;
  double high = 0;
};

ShareOfTrials share_of_trials(int successes, int trials);

/// The replicates at one time. Deviations are sample standard deviations among
/// the replicates, and zero if there is only one.
struct EnsembleStatistics {
  /// Densities, by species.
  std::vector<CellValues> mean;
  std::vector<CellValues> deviation;
  std::vector<CellValues> first; ///< Of the first replicate.

  struct Total {
    double mean = 0;
    double deviation = 0;
    ShareOfTrials extinct;
  };
  std::vector<Total> totals; ///< By species.
  /// Means over the replicates in which each is a finite number.
  std::vector<double> observables;
  /// By replicate: each species' total, and then the observables.
  std::vector<double> by_replicate;
};

/// Replicates of the model as a jump process of whole animals, led through time
/// side by side. As a Solver it shows their mean, and counts events as steps.
/// No bit of the result depends on the number of threads or ranks.
class Ensemble : public Solver {
public:
  /// Collective. Valid until the state changes.
  virtual const EnsembleStatistics &ensemble_statistics() = 0;
};

/// Collective. The refusals and warnings of make_ensemble, without the
/// replicates.
void check_ensemble(const Problem &problem, EnsembleSettings settings,
                    Warnings &warnings);

/// Collective. Throws InputError for what has no reading as individuals.
std::unique_ptr<Ensemble> make_ensemble(const Problem &problem,
                                        const EnsembleSettings &settings,
                                        Warnings &warnings);

} // namespace warren
