#pragma once

namespace warren {

/// Source text of exp, log and pow on AVX2 and AVX-512. The C library's look
/// values up in memory lane by lane, which makes them several times slower. exp
/// and log are right to 3 units in the last place, and pow to 3 (1 +
/// |log(result)|).
inline constexpr const char *vector_functions = R"(
typedef long long whole __attribute__((vector_size(8 * LANES)));
constexpr double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;

// log(2^n m) = n log(2) + 2 atanh(s), where s = (m - 1)/(m + 1) and |s| < 0.2.
INLINE vec log_of_parts(vec n, vec m) {
  const vec s = (m - 1) / (m + 1), square = s * s;
  vec sum = splat(2.0 / 23);
#pragma GCC unroll 16
  for (int k = 21; k > 1; k -= 2) sum = multiply_add(sum, square, splat(2.0 / k));
  return multiply_add(n, splat(0x1.62e42fefa39efp-1), multiply_add(s * square, sum, s + s));
}

#if LANES == 8
#define SIXTEENTHS(k) __builtin_exp2(k / 16.0)
#define MORE_SIXTEENTHS(k) __builtin_exp2((k + 8) / 16.0)

// exp(x) = 2^n exp(r), where 16 n is whole and so |r| < 0.022.
INLINE vec exp_(vec x) {
  x = x > 1100 ? splat(1100) : x;
  x = x < -1100 ? splat(-1100) : x;
  const vec rounded = multiply_add(x, splat(0x1.71547652b82fep0), splat(0x1.8p48));
  const vec n = rounded - 0x1.8p48;
  const vec r = multiply_add(n, splat(-ln2_low), multiply_add(n, splat(-ln2_high), x));
  const vec root = __builtin_shuffle(vec EACH(SIXTEENTHS), vec EACH(MORE_SIXTEENTHS), (whole)rounded);
  vec sum = splat(1.0 / 5040);
  sum = multiply_add(sum, r, splat(1.0 / 720));
  sum = multiply_add(sum, r, splat(1.0 / 120));
  sum = multiply_add(sum, r, splat(1.0 / 24));
  sum = multiply_add(sum, r, splat(1.0 / 6));
  sum = multiply_add(sum, r, splat(0.5));
  sum = multiply_add(sum, r, splat(1));
  return __builtin_ia32_scalefpd512_mask(multiply_add(root * r, sum, root), n, vec{}, -1, 4);
}

INLINE vec log_(vec x) {
  const vec m = __builtin_ia32_getmantpd512_mask(x, 15, vec{}, -1, 4);
  return log_of_parts(__builtin_ia32_getexppd512_mask(x, vec{}, -1, 4) + truth(m < 1), m);
}

INLINE bool are_numbers(vec x) { return __builtin_ia32_cmppd512_mask(x, x, 3, -1, 4) == 0; }
#else
typedef unsigned long long bits __attribute__((vector_size(8 * LANES)));
constexpr double biased = 0x1.8p52 + 1023; // Adding it rounds to an exponent's bits.

// exp(x) = 2^n exp(r), where n is whole and so |r| < 0.35.
INLINE vec exp_(vec x) {
  x = x > 1100 ? splat(1100) : x;
  x = x < -1100 ? splat(-1100) : x;
  const vec n = multiply_add(x, splat(0x1.71547652b82fep0), splat(biased)) - biased;
  const vec r = multiply_add(n, splat(-ln2_low), multiply_add(n, splat(-ln2_high), x));
  const vec square = r * r;
  vec even = splat(1.0 / 479001600), odd = splat(1.0 / 6227020800);
  constexpr double factorials[] = {3628800, 39916800, 40320, 362880, 720, 5040, 24, 120, 2, 6};
#pragma GCC unroll 5
  for (int k = 0; k < 10; k += 2) {
    even = multiply_add(even, square, splat(1 / factorials[k]));
    odd = multiply_add(odd, square, splat(1 / factorials[k + 1]));
  }
  const vec sum = 1 + multiply_add(multiply_add(odd, r, even), square, r);
  // In two halves, since 2^n itself may be out of range.
  const vec half = multiply_add(n, splat(0.5), splat(biased)), rest = n - (half - biased) + biased;
  return sum * (vec)((bits)half << 52) * (vec)((bits)rest << 52);
}

INLINE vec log_(vec x) {
  const mask tiny = x < 0x1p-1000;
  const bits scaled = (bits)(tiny ? x * 0x1p100 : x);
  const bits exponent = (scaled + (1ULL << 51)) >> 52; // So 0.75 <= m < 1.5.
  const vec n = (vec)(exponent | (bits)splat(0x1.8p52)) - (tiny ? splat(biased + 100) : splat(biased));
  const vec odd = x == 0 ? splat(-__builtin_inf()) : x < 0 ? splat(__builtin_nan("")) : x;
  return (x > 0) & (x < __builtin_inf()) ? log_of_parts(n, (vec)(scaled - ((exponent - 1023) << 52))) : odd;
}

INLINE bool are_numbers(vec x) { return __builtin_ia32_movmskpd256((vec)(x != x)) == 0; }
#endif

extern "C" __attribute__((const)) vec VECTOR_NAME(vv, pow)(vec, vec);
INLINE vec pow_(vec a, vec b) {
  const vec quick = exp_(b * log_(a));
  // A negative base, and the likes of 0^0, are left to the library.
  const vec doubt = (whole)a < 0 ? splat(__builtin_nan("")) : quick;
  if (__builtin_expect(are_numbers(doubt), 1))
    return quick;
  return doubt == doubt ? quick : VECTOR_NAME(vv, pow)(a, b);
}
)";

} // namespace warren
