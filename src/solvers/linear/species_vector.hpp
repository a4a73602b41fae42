#pragma once

#include <algorithm>

#include "solvers/linear/species_count.hpp"

namespace warren {

/// Numbers in a vector register, which may lie anywhere in an array of them.
template <class Number, std::size_t width>
struct Packed;
template <>
struct Packed<float, 2> {
  using Type [[gnu::vector_size(8), gnu::aligned(4)]] = float;
};
template <>
struct Packed<float, 4> {
  using Type [[gnu::vector_size(16), gnu::aligned(4)]] = float;
};
template <>
struct Packed<double, 2> {
  using Type [[gnu::vector_size(16), gnu::aligned(8)]] = double;
};
template <>
struct Packed<double, 4> {
  using Type [[gnu::vector_size(32), gnu::aligned(8)]] = double;
};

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

  void operator+=(const SpeciesVector &other) { add(1, other.sums_.data()); }

  template <class Number>
  void store(Number *values) const {
    for (std::size_t s = 0; s < sums_.size(); ++s)
      values[s] = static_cast<Number>(sums_[s]);
  }

private:
  std::vector<double> sums_;
};

/// For a few species, in vector registers. Compilers do not find these alone.
template <std::size_t n>
class SpeciesVector<FixedCount<n>> {
public:
  explicit SpeciesVector(FixedCount<n> /*count*/) {}

  void clear() {
    four_ = Four{};
    two_ = Two{};
    one_ = 0;
  }

  template <int sign = 1, class Number>
  void add(double factor, const Number *values) {
    if constexpr (has_four)
      add_part<sign, 4>(factor, values, four_);
    if constexpr (has_two)
      add_part<sign, 2>(factor, values + n / 4 * 4, two_);
    if constexpr (has_one)
      one_ += sign * (factor * values[n - 1]);
  }

  void operator+=(const SpeciesVector &other) {
    if constexpr (has_four)
      four_ += other.four_;
    if constexpr (has_two)
      two_ += other.two_;
    if constexpr (has_one)
      one_ += other.one_;
  }

  template <class Number>
  void store(Number *values) const {
    if constexpr (has_four)
      store_part<4>(four_, values);
    if constexpr (has_two)
      store_part<2>(two_, values + n / 4 * 4);
    if constexpr (has_one)
      values[n - 1] = static_cast<Number>(one_);
  }

private:
  static_assert(n < 8);
  static constexpr bool has_four = n >= 4;
  static constexpr bool has_two = n % 4 >= 2;
  static constexpr bool has_one = n % 2 == 1;
  using Four [[gnu::vector_size(32)]] = double;
  using Two [[gnu::vector_size(16)]] = double;

  template <int sign, std::size_t width, class Number, class Part>
  static void add_part(double factor, const Number *values, Part &part) {
    using Stored = typename Packed<Number, width>::Type;
    const Part term =
        factor * __builtin_convertvector(
                     *reinterpret_cast<const Stored *>(values), Part);
    part = sign > 0 ? part + term : part - term;
  }

  template <std::size_t width, class Part, class Number>
  static void store_part(const Part &part, Number *values) {
    using Stored = typename Packed<Number, width>::Type;
    *reinterpret_cast<Stored *>(values) = __builtin_convertvector(part, Stored);
  }

  Four four_{};
  Two two_{};
  double one_ = 0;
};

} // namespace warren
