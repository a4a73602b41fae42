#pragma once

#include <cstdint>

#include "base/random.hpp"

namespace warren {

__extension__ using Wide = unsigned __int128;

/// The draws of one key, one after another: SplitMix64.
class RandomStream {
public:
  explicit RandomStream(std::uint64_t key = 0) : key_(key) {}

  /// Uniform on [0, 1).
  double uniform() {
    return static_cast<double>(static_cast<std::int64_t>(bits() >> 11U)) *
           0x1p-53;
  }

  /// A whole number below n. No chance is off by more than 2^-64.
  std::uint64_t below(std::uint64_t n) {
    return static_cast<std::uint64_t>((Wide{bits()} * n) >> 64U);
  }

private:
  std::uint64_t bits() { return mix(key_, counter_++); }

  std::uint64_t key_;
  std::uint64_t counter_ = 0;
};

} // namespace warren
