#pragma once

#include <array>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace warren {

template <std::size_t n>
using FixedCount = std::integral_constant<std::size_t, n>;

/// Calls work(n). For a few species n is a FixedCount, so that loops over them
/// unroll into registers.
template <class Work>
void with_species_count(std::size_t n, const Work &work) {
  switch (n) {
  case 1:
    return work(FixedCount<1>{});
  case 2:
    return work(FixedCount<2>{});
  case 3:
    return work(FixedCount<3>{});
  case 4:
    return work(FixedCount<4>{});
  case 5:
    return work(FixedCount<5>{});
  default:
    return work(n);
  }
}

/// A zero for each species.
template <std::size_t n>
std::array<double, n> zeros_by_species(FixedCount<n> /*count*/) {
  return {};
}
inline std::vector<double> zeros_by_species(std::size_t n) {
  return std::vector<double>(n);
}

/// A zero for each pair of species.
template <std::size_t n>
std::array<double, n * n> zero_block(FixedCount<n> /*count*/) {
  return {};
}
inline std::vector<double> zero_block(std::size_t n) {
  return std::vector<double>(n * n);
}

} // namespace warren
