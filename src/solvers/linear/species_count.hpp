#pragma once

#include <array>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace warren {

template <std::size_t n>
using FixedCount = std::integral_constant<std::size_t, n>;

/// Calls work(FixedCount<n>) as one function, in AVX2 on x86. Nothing is fused
/// or reordered, so the results are those of plain code.
template <std::size_t n, class Work>
#ifdef __x86_64__
[[gnu::target("avx2")]]
#endif
[[gnu::flatten]] void
with_fixed_count(const Work &work) {
  work(FixedCount<n>{});
}

/// Calls work(n). For a few species n is a FixedCount, so that loops over them
/// unroll into registers.
template <class Work>
void with_species_count(std::size_t n, const Work &work) {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2"))
    return work(n);
#endif
  switch (n) {
  case 1:
    return with_fixed_count<1>(work);
  case 2:
    return with_fixed_count<2>(work);
  case 3:
    return with_fixed_count<3>(work);
  case 4:
    return with_fixed_count<4>(work);
  case 5:
    return with_fixed_count<5>(work);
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
