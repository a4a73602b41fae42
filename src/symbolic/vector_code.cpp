#include "symbolic/vector_code.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>

#include <fmt/core.h>

#include "symbolic/vector_functions.hpp"

namespace warren {
namespace {

constexpr const char *basics = R"(
#if defined(__AVX512F__)
#define LANES 8
#define VECTOR_NAME(arguments, f) _ZGVeN8##arguments##_##f
#define EACH(f) {f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)}
#elif defined(__AVX2__)
#define LANES 4
#define VECTOR_NAME(arguments, f) _ZGVdN4##arguments##_##f
#define EACH(f) {f(0), f(1), f(2), f(3)}
#else
#define LANES 2
#define VECTOR_NAME(arguments, f) _ZGVbN2##arguments##_##f
#define EACH(f) {f(0), f(1)}
#endif
#define ALWAYS __attribute__((always_inline))
#define INLINE static inline ALWAYS

constexpr long lanes = LANES;
typedef double vec __attribute__((vector_size(8 * LANES)));
typedef double loose __attribute__((vector_size(8 * LANES), aligned(8)));
typedef decltype(vec{} < vec{}) mask;

#define SAME(k) x
#define INDEXED(k) p[index[k]]
#define NUMBER(k) k
INLINE vec splat(double x) { return vec EACH(SAME); }
INLINE vec load(const double *p) { return *(const loose *)p; }
INLINE void store(double *p, vec x) { *(loose *)p = x; }
INLINE vec gather(const double *p, const int *index) { return vec EACH(INDEXED); }
INLINE vec with_lane(vec v, long lane, double x) {
  return mask EACH(NUMBER) == lane ? splat(x) : v;
}
INLINE void store_first(long count, double *p, vec x) {
#if LANES == 8
  __builtin_ia32_storeupd512_mask(p, x, (1 << count) - 1);
#else
  for (long k = 0; k < count; ++k) p[k] = x[k];
#endif
}
// As gather, where the low four bits of each byte count on from p.
#define IN_WINDOW(k) p[index[k] & 15]
INLINE vec from_window(const double *p, const unsigned char *index) {
#if LANES == 8 && !defined(__clang__)
  typedef char bytes __attribute__((vector_size(16)));
  typedef long long two __attribute__((vector_size(16)));
  typedef long long eight __attribute__((vector_size(64)));
  long long packed;
  __builtin_memcpy(&packed, index, 8);
  return __builtin_shuffle(load(p), load(p + 8),
      __builtin_ia32_pmovzxbq512_mask((bytes)two{packed, 0}, eight{}, -1));
#else
  return vec EACH(IN_WINDOW);
#endif
}
INLINE vec multiply_add(vec a, vec b, vec c) {
#if LANES == 8
  return __builtin_ia32_vfmaddpd512_mask(a, b, c, -1, 4);
#elif LANES == 4 && defined(__FMA__)
  return __builtin_ia32_vfmaddpd256(a, b, c);
#else
  return a * b + c;
#endif
}
// Newton's method on a guess of 14 bits, which is exact for 0 and infinity.
INLINE vec quick_quotient(vec a, vec b) {
#if LANES == 8
  const vec guess = __builtin_ia32_rcp14pd512_mask(b, vec{}, -1);
  const vec miss = multiply_add(-b, guess, splat(1));
  const vec better = multiply_add(guess, miss, guess);
  return a * (miss * miss < 1 ? multiply_add(better, miss * miss, better) : guess);
#else
  return a / b;
#endif
}
INLINE vec truth(mask holds) { return holds ? splat(1) : vec{}; }
template <int n> INLINE vec power(vec a) {
  if constexpr (n < 0) return 1.0 / power<-n>(a);
  else if constexpr (n == 1) return a;
  else if constexpr (n % 2 == 1) return a * power<n - 1>(a);
  else return power<n / 2>(a * a);
}

#define BY_LANE_1(f) INLINE vec f##_(vec a) { \
  vec r; for (int k = 0; k < LANES; ++k) r[k] = __builtin_##f(a[k]); return r; }
#define BY_LANE_2(f) INLINE vec f##_(vec a, vec b) { \
  vec r; for (int k = 0; k < LANES; ++k) r[k] = __builtin_##f(a[k], b[k]); return r; }
#define LIBRARY_1(f) extern "C" __attribute__((const)) vec VECTOR_NAME(v, f)(vec); \
  INLINE vec f##_(vec a) { return VECTOR_NAME(v, f)(a); }
#define LIBRARY_2(f) extern "C" __attribute__((const)) vec VECTOR_NAME(vv, f)(vec, vec); \
  INLINE vec f##_(vec a, vec b) { return VECTOR_NAME(vv, f)(a, b); }

BY_LANE_1(sqrt) BY_LANE_1(floor)
INLINE vec abs_(vec a) { return (vec)((mask)a & 0x7fffffffffffffffL); }
INLINE vec min_(vec a, vec b) { return b < a ? b : a; }
INLINE vec max_(vec a, vec b) { return b > a ? b : a; }
INLINE vec mod_(vec a, vec b) { return a - b * floor_(a / b); }
INLINE vec if_(vec c, vec a, vec b) { return c != 0 ? a : b; }
// As if_, but the compiler can leave b undone when no lane needs it.
INLINE vec mostly_if_(vec c, vec a, vec b) {
#if LANES == 8
  const bool all = __builtin_ia32_cmppd512_mask(c, vec{}, 0, -1, 4) == 0;
#elif LANES == 4
  const bool all = __builtin_ia32_movmskpd256((vec)(c == 0)) == 0;
#else
  const bool all = c[0] != 0 && c[1] != 0;
#endif
  if (__builtin_expect(all, 1)) return a;
  return if_(c, a, b);
}
INLINE vec and_(vec a, vec b) { return truth((a != 0) & (b != 0)); }
INLINE vec or_(vec a, vec b) { return truth((a != 0) | (b != 0)); }
INLINE vec not_(vec a) { return truth(a == 0); }
INLINE vec total_(vec a) { return a; }
INLINE vec mean_(vec a) { return a; }
)";

} // namespace

bool has_vector_mathematics() {
#if defined(__x86_64__) && defined(__GLIBC__) && __GLIBC_MINOR__ >= 35
  return true;
#else
  return false;
#endif
}

std::string vector_prelude() {
  std::string code = basics;
  const auto declare = [&](std::initializer_list<Op> functions) {
    for (const Op op : functions)
      code += fmt::format("{}_{}({})\n",
                          has_vector_mathematics() ? "LIBRARY" : "BY_LANE",
                          describe(op).arity, describe(op).name);
  };
  declare({Op::log10, Op::sin, Op::cos, Op::tan, Op::asin, Op::acos, Op::atan,
           Op::atan2, Op::sinh, Op::cosh, Op::tanh, Op::erf});
  code += fmt::format("#if LANES >= 4 && defined(__FMA__) && "
                      "!defined(__clang__) && {}\n{}#else\n",
                      has_vector_mathematics(), vector_functions);
  declare({Op::pow, Op::exp, Op::log});
  code += "#endif\n";
  return code;
}

bool is_plain_exponent(Expr exponent) {
  if (!exponent.is_constant())
    return false;
  const double n = exponent.value();
  return n == 0.5 || (n == std::round(n) && std::abs(n) <= 16);
}

void VectorCode::bind(Expr node, std::string variable) {
  variables_.insert_or_assign(node, std::move(variable));
}

std::string VectorCode::statements_for(std::span<const Expr> roots) {
  std::string code;
  for (const Expr node :
       nodes_above(roots, [&](Expr e) { return variables_.contains(e); })) {
    std::string name = fmt::format("v{}", n_temporaries_++);
    code += fmt::format("const vec {} = {};\n", name, formula(node));
    bind(node, std::move(name));
  }
  return code;
}

std::string VectorCode::formula(Expr node) const {
  const Op op = node.op();
  const std::string_view name = describe(op).name;
  const auto x = [&](int i) { return variable(node.operand(i)); };
  if (op == Op::symbol)
    throw std::logic_error("generated code has a symbol with no variable");
  if (op == Op::constant)
    return fmt::format("splat(__builtin_bit_cast(double, {:#x}ULL))",
                       std::bit_cast<std::uint64_t>(node.value()));
  if (op == Op::negate)
    return "-" + x(0);
  if (op == Op::divide && divides_quickly_)
    return fmt::format("quick_quotient({}, {})", x(0), x(1));
  if (op >= Op::add && op <= Op::divide)
    return fmt::format("{} {} {}", x(0), name, x(1));
  if (op >= Op::less && op <= Op::not_equal)
    return fmt::format("truth({} {} {})", x(0), name, x(1));
  if (op == Op::pow && is_plain_exponent(node.operand(1))) {
    const double n = node.operand(1).value();
    return n == 0.5 ? fmt::format("sqrt_({})", x(0))
                    : fmt::format("power<{}>({})", static_cast<int>(n), x(0));
  }
  std::string call = fmt::format("{}_({}", name, x(0));
  if (op == Op::choose && divides_quickly_ &&
      std::ranges::count(nodes_of(node.operand(2)), Op::exp, &Expr::op) > 0)
    call = "mostly_" + call;
  for (int i = 1; i < describe(op).arity; ++i)
    call += ", " + x(i);
  return call + ")";
}

} // namespace warren
