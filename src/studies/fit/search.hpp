// The three ways to a point from which the last descent finds the least loss.

#pragma once

#include <functional>

#include "studies/fit/descent.hpp"

namespace warren::inference {

/// Where one start ended.
struct Candidate {
  Trial trial;
  std::vector<FitStage> stages;
  bool is_independent = true; ///< It did not set out from an earlier one.
};

struct SearchResult {
  std::vector<Candidate> candidates; ///< The best first; all are sound.
  int starts = 0;
  int agreeing_starts = 0;
  bool interrupted = false;
};

/// Makes start number `number`, given the best so far, which may be null. It
/// should end once the misfit's work reaches effort.last_work.
using Starter = std::function<Candidate(
    int number, const Trial *best, const Pass &pass, const Effort &effort)>;

/// Start after start, until enough of them agree or the work allowed is spent.
/// That is counted in operations, so the result does not depend on the machine.
SearchResult search(Misfit &misfit, const Starter &starter,
                    const FitControls &controls);

/// Scattered starts of sizes that suit the data, each led to the full loss
/// through easier ones.
Starter guided_starter(Misfit &misfit);

/// Panchal, Beniwal and Kumar's: a network under Adam, and then BFGS.
Starter network_starter(Misfit &misfit, const FitControls &controls);

} // namespace warren::inference
