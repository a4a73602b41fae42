#pragma once

#include <cstdint>
#include <string_view>

namespace warren {

// Counter-based random numbers: a draw depends on its key alone, and so not on
// the order of the cells or on how threads and ranks share them.

/// Scrambles two numbers into one, with the SplitMix64 finaliser (Steele, Lea
/// and Flood).
constexpr std::uint64_t mix(std::uint64_t key, std::uint64_t counter) {
  std::uint64_t z = key + 0x9e3779b97f4a7c15ULL * (counter + 1);
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
  return z ^ (z >> 31U);
}

/// The same on every machine and in every release, unlike std::hash.
constexpr std::uint64_t hash_text(std::string_view text,
                                  std::uint64_t key = 0) {
  for (const char c : text)
    key = mix(key, static_cast<unsigned char>(c));
  return key;
}

/// Uniform on (0, 1).
double uniform_draw(std::uint64_t key, std::uint64_t counter);

/// Standard normal.
double normal_draw(std::uint64_t key, std::uint64_t counter);

} // namespace warren
