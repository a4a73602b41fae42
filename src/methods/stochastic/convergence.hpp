#pragma once

#include <optional>
#include <span>

#include "methods/stochastic/ensemble.hpp"

namespace warren {

/// How near the replicates come to the cell model, for one `individuals`. Each
/// distance is an L2 norm relative to the cell model's, and the root mean
/// square of that over the species.
struct IndividualsLevel {
  double individuals = 0;
  double difference = 0;  ///< Of the mean from the cell model.
  double fluctuation = 0; ///< Of one replicate from the mean.
  /// The difference that chance alone gives: fluctuation/sqrt(replicates).
  double noise = 0;
};

IndividualsLevel measure_level(const Problem &problem,
                               const EnsembleSettings &settings,
                               const EnsembleStatistics &statistics,
                               const std::vector<CellValues> &cell_model);

/// The p in fluctuation ~ individuals^p, by least squares on the logarithms.
/// Empty unless two levels have fluctuations.
std::optional<double>
fluctuation_exponent(std::span<const IndividualsLevel> levels);

} // namespace warren
