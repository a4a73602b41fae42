#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "symbolic/expression.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// What is squared and summed, for a count y and the model's value u.
enum class Loss : std::uint8_t {
  squares,    ///< u - y
  log,        ///< log u - log y
  normalised, ///< (u - y) over the range of that species' counts
};

enum class FitStart : std::uint8_t { automatic, given, network };

/// A quantity to estimate.
struct Unknown {
  struct Bounds {
    double lower = 0; ///< Either may be infinite.
    double upper = 0;
  };

  Symbol symbol; ///< A parameter, or a species for its initial value.
  std::optional<Bounds> bounds;
  Location location;
};

struct FitRequest {
  std::vector<Unknown> unknowns;
  Loss loss = Loss::squares;
  FitStart start = FitStart::automatic;
  int iterations = 1000; ///< The most that any one descent may take.
};

} // namespace warren
