#pragma once

#include <cstdint>

namespace warren {

/// How a territory's plane is chosen. Checkpoints store these numbers.
enum class PlaneRule : std::uint8_t {
  /// That of the first release, which judged a projection only by its areas,
  /// over the whole file. It serves to resume the runs that began under it.
  true_areas = 0,
  true_distances = 1
};

} // namespace warren
