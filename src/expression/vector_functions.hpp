#pragma once

namespace warren {

/// Source text of exp, log and pow on AVX-512. The C library's look values up
/// in memory lane by lane, which makes them several times slower. exp and log
/// are right to 3 units in the last place, and pow to 3 (1 + |log(result)|).
inline constexpr const char *avx512_functions = R"(
typedef long long whole __attribute__((vector_size(64)));
constexpr double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;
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

// log(2^n m) = n log(2) + 2 atanh(s), where s = (m - 1)/(m + 1) and |s| < 0.2.
INLINE vec log_(vec x) {
  const vec m = __builtin_ia32_getmantpd512_mask(x, 15, vec{}, -1, 4);
  const vec n = __builtin_ia32_getexppd512_mask(x, vec{}, -1, 4) + truth(m < 1);
  const vec s = (m - 1) / (m + 1), square = s * s;
  vec sum = splat(2.0 / 23);
#pragma GCC unroll 16
  for (int k = 21; k > 1; k -= 2) sum = multiply_add(sum, square, splat(2.0 / k));
  return multiply_add(n, splat(0x1.62e42fefa39efp-1), multiply_add(s * square, sum, s + s));
}

extern "C" __attribute__((const)) vec VECTOR_NAME(vv, pow)(vec, vec);
INLINE vec pow_(vec a, vec b) {
  const vec quick = exp_(b * log_(a));
  // A negative base, and the likes of 0^0, are left to the library.
  const vec doubt = (whole)a < 0 ? splat(__builtin_nan("")) : quick;
  if (__builtin_expect(__builtin_ia32_cmppd512_mask(doubt, doubt, 3, -1, 4) == 0, 1))
    return quick;
  return doubt == doubt ? quick : VECTOR_NAME(vv, pow)(a, b);
}
)";

} // namespace warren
