#pragma once

#include "studies/setup/result.hpp"
#include "studies/verification/validation.hpp"

namespace warren {

/// It has failed if a check has.
struct ValidationResult : StudyResult {
  std::vector<LimitCheck> checks; ///< With those that were skipped.
  int passed = 0;
  int failed = 0;
};

/// Checks the cell model and the continuum against the well-mixed model. A line
/// of 32 cells stands in for a missing domain. `observer` hears of the result
/// when the input is accepted and after each check.
ValidationResult validate_solvers(const Scenario &scenario,
                                  ExecutionContext &context,
                                  const Observer<ValidationResult> &observer);

} // namespace warren
