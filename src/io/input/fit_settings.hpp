#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "io/input/census.hpp"
#include "io/input/scenario.hpp"
#include "model/fit_request.hpp"

namespace warren {

/// [fit]
struct FitSettings {
  FitRequest request;
  CensusRequest census;
};

struct FittedValue {
  double value = 0;
  Unknown::Bounds bounds;
};

/// The scenario as one file for `folder`, with a value and bounds for each
/// unknown of its [fit]. Without a [time] table it gets one that stops at
/// `end`.
std::string fitted_toml(const Scenario &scenario,
                        std::span<const FittedValue> values, double end,
                        const std::filesystem::path &folder);

} // namespace warren
