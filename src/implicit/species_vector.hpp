#pragma once

#include <algorithm>
#include <cstring>

#include "warren/implicit/species_count.hpp"

namespace warren {

using Floats2 [[gnu::vector_size(8)]] = float;
using Floats4 [[gnu::vector_size(16)]] = float;
using Doubles2 [[gnu::vector_size(16)]] = double;
using Doubles4 [[gnu::vector_size(32)]] = double;
using Unaligned2 [[gnu::vector_size(16), gnu::aligned(8)]] = double;
using Unaligned4 [[gnu::vector_size(32), gnu::aligned(8)]] = double;

/// A sum for each species, which starts at zero.
template <class Count>
class SpeciesVector {
public:
  explicit SpeciesVector(Count n) : sums_(n) {}

  void clear() { std::ranges::fill(sums_, 0); }

  /// Adds factor * values, or subtracts it if `sign` is negative.
  template <int sign = 1, class Number>
  void add(double factor, const Number *values) {
    for (std::size_t s = 0; s < sums_.size(); ++s)
      sums_[s] += sign * (factor * values[s]);
  }

  void store(double *values) const { std::ranges::copy(sums_, values); }

private:
  std::vector<double> sums_;
};

/// For a few species, in vector registers. Compilers do not find these alone.
template <std::size_t n>
class SpeciesVector<FixedCount<n>> {
public:
  explicit SpeciesVector(FixedCount<n> /*count*/) {}

  void clear() {
    four_ = Doubles4{};
    two_ = Doubles2{};
    one_ = 0;
  }

  template <int sign = 1, class Number>
  void add(double factor, const Number *values) {
    constexpr bool is_single = std::is_same_v<Number, float>;
    if constexpr (has_four)
      add_part<sign, std::conditional_t<is_single, Floats4, Doubles4>>(
          factor, values, four_);
    if constexpr (has_two)
      add_part<sign, std::conditional_t<is_single, Floats2, Doubles2>>(
          factor, values + n / 4 * 4, two_);
    if constexpr (has_one)
      one_ += sign * (factor * values[n - 1]);
  }

  void store(double *values) const {
    if constexpr (has_four)
      *reinterpret_cast<Unaligned4 *>(values) = four_;
    if constexpr (has_two)
      *reinterpret_cast<Unaligned2 *>(values + n / 4 * 4) = two_;
    if constexpr (has_one)
      values[n - 1] = one_;
  }

private:
  static_assert(n < 8);
  static constexpr bool has_four = n >= 4;
  static constexpr bool has_two = n % 4 >= 2;
  static constexpr bool has_one = n % 2 == 1;

  template <int sign, class Stored, class Part>
  static void add_part(double factor, const void *values, Part &part) {
    Stored stored;
    std::memcpy(&stored, values, sizeof stored);
    const Part term = factor * __builtin_convertvector(stored, Part);
    part = sign > 0 ? part + term : part - term;
  }

  Doubles4 four_{};
  Doubles2 two_{};
  double one_ = 0;
};

} // namespace warren
