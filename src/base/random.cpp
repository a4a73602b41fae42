#include "base/random.hpp"

#include <cmath>
#include <numbers>

namespace warren {

double uniform_draw(std::uint64_t key, std::uint64_t counter) {
  return (static_cast<double>(mix(key, counter) >> 12U) + 0.5) * 0x1p-52;
}

double normal_draw(std::uint64_t key, std::uint64_t counter) {
  // Box and Muller's transform.
  const double radius =
      std::sqrt(-2 * std::log(uniform_draw(key, 2 * counter)));
  return radius *
         std::cos(2 * std::numbers::pi * uniform_draw(key, 2 * counter + 1));
}

} // namespace warren
