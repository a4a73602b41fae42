#pragma once

#include "methods/stochastic/engine.hpp"

namespace warren {

/// Tells when a replicate will never reach its end. Every animal costs events,
/// so a population that explodes would otherwise just seem to hang.
class RunawayWatch {
public:
  /// Throws BlowUp if a species has passed ten million, doubles as fast as
  /// ever, and would at that pace pass a million million before `horizon`.
  /// Throws ComputationError if the clock has all but stopped.
  void look(const JumpProcess &process, const Counts &counts, double time,
            double draws, double horizon);

private:
  /// When a species last doubled, and its rate of growth until then.
  struct Doubling {
    double animals = 0;
    double time = 0;
    double rate = 0;
  };

  std::vector<Doubling> doublings_; ///< By species.
  double draws_ = 0;
  double since_ = 0; ///< The time from which those draws are counted.
};

} // namespace warren
