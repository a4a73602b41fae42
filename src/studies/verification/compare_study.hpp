#pragma once

#include <optional>

#include "methods/stochastic/convergence.hpp"
#include "studies/setup/result.hpp"
#include "studies/verification/comparison.hpp"

namespace warren {

/// The cell model against the continuum, on ever finer cells.
struct ComparisonResult : StudyResult {
  Comparison comparison; ///< Only its levels, unless it is complete.
  bool is_complete = false;
};

/// The mean of ever more individuals against the cell model.
struct IndividualsComparison : StudyResult {
  int replicates = 0;
  std::vector<IndividualsLevel> levels;
  std::vector<std::int64_t> events; ///< By level.
  std::optional<double> exponent;   ///< See fluctuation_exponent().
  std::string verdict;              ///< Empty unless every level is done.
};

/// `observer` hears of the result when the input is accepted and after each
/// level. Then `details` hears of that level's densities, as it does of every
/// step.
ComparisonResult
compare_with_continuum(const Scenario &scenario, ExecutionContext &context,
                       int n_levels, const Observer<ComparisonResult> &observer,
                       const ComparisonObserver &details = {});

/// `observer` is called as above.
IndividualsComparison
compare_with_individuals(const Scenario &scenario, ExecutionContext &context,
                         int n_levels,
                         const Observer<IndividualsComparison> &observer);

} // namespace warren
