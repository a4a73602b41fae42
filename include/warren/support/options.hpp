// The options of the studies in warren/studies.hpp, and how a study can end.

#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace warren::studies {

enum class Status : std::uint8_t { done, interrupted, failed };

struct RunOptions {
  std::filesystem::path folder; ///< As --out, but required.
  bool resume = false;
  std::optional<double> checkpoint_seconds = {}; ///< As --checkpoint-every.
};

struct BifurcateOptions {
  std::string parameter;
  double low = 0;
  double high = 0;
};

struct FitOptions {
  std::filesystem::path data; ///< A table of counts over time.
};

/// What is left out is chosen as by the command.
struct SurrogateOptions {
  std::optional<int> neurons = {};
  std::optional<int> samples = {};
  std::optional<int> epochs = {};
};

struct CompareOptions {
  int levels = 3;
  bool individuals = false; ///< In place of the continuum.
};

} // namespace warren::studies
