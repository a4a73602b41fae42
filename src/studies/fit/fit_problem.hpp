#pragma once

#include <span>
#include <vector>

#include "studies/fit/fit.hpp"

namespace warren::inference {

/// One species' counts in brief.
struct Series {
  std::vector<int> members; ///< Their places among the observations.
  double typical = 0;       ///< The mean size; 0 if there is none.
  double least = 0;         ///< The smallest size that is not zero.
  double range = 0;         ///< Positive, if there are counts.
};

/// The model in terms of its unknowns, and the data. In its expressions,
/// parameter k is unknown k, and every other parameter is a number.
struct FitProblem {
  FitProblem(const WellMixed &well_mixed, const FitRequest &request,
             std::vector<Observation> observations);

  [[nodiscard]] int n_species() const { return static_cast<int>(rates.size()); }
  [[nodiscard]] int n_unknowns() const {
    return static_cast<int>(guesses.size());
  }

  FitRequest request;
  std::uint64_t seed;
  std::vector<double> guesses; ///< The file's values.
  std::vector<Expr> rates;
  std::vector<Expr> initial;
  std::vector<Event> events;

  std::vector<Observation> observations; ///< By time.
  std::vector<Series> series;            ///< By species.
  double start;
  double span; ///< From the start to the last count.
  /// How fast the counts change, relative to their size [1/time].
  double pace = 0;
};

} // namespace warren::inference
