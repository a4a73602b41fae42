// Derivatives, expansion and interval arithmetic.

#include <algorithm>
#include <cmath>
#include <map>

#include <gtest/gtest.h>

#include "random_expression.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"
#include "symbolic/interval.hpp"
#include "symbolic/print.hpp"

namespace warren {
namespace {

using testing::RandomExpressions;
using testing::value_at;

const Expr u = Symbol::species(0);
const Expr v = Symbol::species(1);
const Expr m = Symbol::species(2);
constexpr double infinity = Interval::infinity;

std::string text_of(Expr e) {
  return print(e, [](Symbol s) { return std::string(1, "uvm"[s.index]); });
}

Expr call(Op op, Expr a) { return Expr::apply(op, {a}); }

/// Whether every part has a value of moderate size, so that round-off is small.
bool is_tame(Expr e, const std::vector<double> &point) {
  return std::ranges::all_of(nodes_of(e), [&](Expr node) {
    return std::abs(value_at(node, point)) < 1e3;
  });
}

TEST(Derivative, AgreesWithFiniteDifferencesForEveryOperation) {
  RandomExpressions random(1, {u, v});
  for (const Op op : RandomExpressions::all_operations()) {
    int compared = 0;
    for (int trial = 0; trial < 150; ++trial) {
      const Expr e = random.around(op, 1 + trial % 3);
      const Expr slope = derivative(e, u.symbol());
      const double x = random.between(-2, 2);
      const double y = random.between(-2, 2);
      if (!is_tame(e, {x, y}) || !is_tame(slope, {x, y}))
        continue;
      const auto difference = [&](double h) {
        return (value_at(e, {x + h, y}) - value_at(e, {x - h, y})) / (2 * h);
      };
      // Round-off is at most 1e3 * 1e-16 / h. A second h shows up any step.
      const double expected = difference(1e-6);
      const double tolerance = 1e-6 * (1 + std::abs(expected));
      if (!(std::abs(difference(4e-6) - expected) < tolerance))
        continue;
      ++compared;
      EXPECT_NEAR(value_at(slope, {x, y}), expected, tolerance) << text_of(e);
    }
    EXPECT_GT(compared, 30) << describe(op).name;
  }
}

TEST(Derivative, PowersStayFiniteAtZero) {
  EXPECT_EQ(value_at(derivative(pow(u, 3.0), u.symbol()), {0}), 0);
  EXPECT_EQ(value_at(derivative(pow(u, m), u.symbol()), {0, 0, 1}), 1);
  EXPECT_EQ(value_at(derivative(pow(u, m), m.symbol()), {0, 0, 2}), 0);
  const Expr porous = tidy(derivative(pow(u, m) * u, u.symbol()));
  EXPECT_EQ(value_at(porous, {0, 0, 0.5}), 0) << text_of(porous);
  EXPECT_EQ(value_at(porous, {0, 0, 0}), 1) << text_of(porous);
}

TEST(Derivative, DeepSharedGraphsNeitherOverflowNorExplode) {
  // e stays u, but written out it would have 2^20000 leaves.
  Expr e = u;
  for (int i = 0; i < 20'000; ++i)
    e = (e + e) / 2.0;
  EXPECT_EQ(value_at(derivative(e, u.symbol()), {3}), 1);
  EXPECT_EQ(tidy(e), u);
}

TEST(Expansion, KeepsTheValueOfRandomExpressions) {
  RandomExpressions random(2, {u, v},
                           {Op::add, Op::subtract, Op::multiply, Op::multiply,
                            Op::divide, Op::negate, Op::pow, Op::sqrt, Op::exp,
                            Op::choose, Op::min});
  int compared = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const Expr e = random.expression(1 + trial % 4);
    const std::vector point{random.between(-2, 2), random.between(-2, 2)};
    if (!is_tame(e, point))
      continue;
    ++compared;
    // Terms of up to 1e6 may cancel.
    for (const Expr form :
         {sum_of(expand(e)), sum_of(expand_fully(e)), tidy(e)})
      EXPECT_NEAR(value_at(form, point), value_at(e, point), 1e-9)
          << text_of(e) << " became " << text_of(form);
  }
  EXPECT_GT(compared, 700);
}

TEST(Expansion, MultipliesOverSumsButLeavesDenominatorsAndArguments) {
  const Expr e = (u + v) * (u - v) * call(Op::exp, u * (1.0 + v)) / (v + 1.0);
  const Expansion terms = expand(e);
  ASSERT_EQ(terms.size(), 2);
  for (const Term &term : terms) {
    EXPECT_EQ(std::ranges::count(term.factors, Factor{v + 1.0, -1}), 1);
    EXPECT_EQ(
        std::ranges::count(term.factors, Factor{call(Op::exp, u * (1.0 + v))}),
        1);
  }
}

TEST(Expansion, FindsCancellations) {
  EXPECT_TRUE(expand(pow(u + v, 2.0) - u * u - 2.0 * v * u - v * v).empty());
  EXPECT_TRUE(expand(0.1 * u + 0.2 * u - 0.3 * u).empty());
  EXPECT_FALSE(expand(u - (1 + 1e-12) * u).empty());
  EXPECT_TRUE(expand_fully(u / (1.0 + u) - 2.0 * u / (2.0 * u + 2.0)).empty());
  EXPECT_TRUE(expand_fully(choose(v, u, 0.0) + choose(v, -u, 0.0)).empty());
  EXPECT_EQ(text_of(tidy(m * (1.0 - (u + v) / 3.0) + m * u / 3.0)),
            "m*(1 - v/3)");
}

TEST(Expansion, WhatWouldBeHugeIsLeftAsItIs) {
  Expr e = u + v + m + 1.0;
  for (int i = 0; i < 6; ++i)
    e = pow(e, 3.0) - 1.0;
  EXPECT_LE(expand(e).size(), 400);
  EXPECT_NEAR(value_at(tidy(e), {0, 0, 0}), value_at(e, {0, 0, 0}), 0);
}

TEST(Interval, EnclosesSamplesOfRandomExpressions) {
  RandomExpressions random(3, {u, v});
  const auto random_range = [&] {
    const double low = random.index(3) == 0 ? 0 : random.between(-4, 4);
    const double width = std::pow(10, random.between(-4, 1));
    return Interval{low, low + width};
  };
  for (const Op op : RandomExpressions::all_operations()) {
    int compared = 0;
    for (int trial = 0; trial < 100; ++trial) {
      const Expr e = random.around(op, 1 + trial % 3);
      const std::vector sampled{random_range(), random_range()};
      std::vector ranges = sampled;
      if (trial % 5 == 0)
        ranges[0].high = infinity;
      if (trial % 7 == 0)
        ranges[1].low = -infinity;
      const Interval bounds =
          enclose(e, [&](Symbol symbol) { return ranges[symbol.index]; });
      for (const double share : {0.0, random.between(0, 1), 1.0}) {
        const std::vector point{
            std::lerp(sampled[0].low, sampled[0].high, share),
            random.between(sampled[1].low, sampled[1].high)};
        const double value = value_at(e, point);
        if (is_tame(e, point)) {
          ++compared;
          EXPECT_TRUE(bounds.contains(value))
              << text_of(e) << " is " << value << " at " << point[0] << ", "
              << point[1] << ", outside " << bounds.low << ", " << bounds.high;
        } else if (std::isnan(value) &&
                   std::isfinite(bounds.high - bounds.low)) {
          EXPECT_TRUE(bounds.has_gaps) << text_of(e);
        }
      }
    }
    EXPECT_GT(compared, 60) << describe(op).name;
  }
}

TEST(Interval, IsTightAtAPointForEveryOperation) {
  for (const Op op : RandomExpressions::all_operations()) {
    const Interval bounds = enclose(op, Interval::point(0.7),
                                    Interval::point(0.3), Interval::point(2));
    // The C library is given 8 units in the last place each way.
    EXPECT_LT(bounds.high - bounds.low, 1e-14) << describe(op).name;
    EXPECT_TRUE(bounds.contains(compute(op, 0.7, 0.3, 2))) << describe(op).name;
  }
}

TEST(Interval, RoundsOutwardsSoThatItHoldsTheExactResult) {
  RandomExpressions random(4, {});
  for (int trial = 0; trial < 1000; ++trial) {
    // A long double has 11 more bits, enough to see which way a double rounded.
    const long double a = random.between(-9, 9);
    const long double b = random.between(-9, 9) / 7;
    const std::map<Op, long double> exact{
        {Op::add, a + b},          {Op::multiply, a * b},
        {Op::divide, a / b},       {Op::sqrt, std::sqrt(a)},
        {Op::exp, std::exp(a)},    {Op::sin, std::sin(a)},
        {Op::pow, std::pow(a, b)}, {Op::log, std::log(a)}};
    for (const auto &[op, value] : exact) {
      const Interval bounds =
          enclose(op, Interval::point(static_cast<double>(a)),
                  Interval::point(static_cast<double>(b)));
      EXPECT_TRUE(std::isnan(value)
                      ? bounds.is_empty()
                      : bounds.low <= value && value <= bounds.high)
          << describe(op).name << " of " << a << ", " << b;
    }
  }
}

TEST(Interval, KeepsZerosSignsAndGaps) {
  const Interval zero;
  const Interval one{1, 1};
  const Interval positive = Interval::non_negative();
  EXPECT_TRUE((zero * Interval::everything()).is(0));
  EXPECT_TRUE((one - enclose(Op::exp, zero)).is(0));
  EXPECT_EQ((one - enclose(Op::exp, -positive)).low, 0);
  EXPECT_EQ((one + enclose(Op::sin, positive)).low, 0);
  EXPECT_EQ((positive / (one + positive)).low, 0);
  EXPECT_TRUE((one / zero).is_empty());
  EXPECT_TRUE(enclose(Op::log, zero).is_empty());
  EXPECT_TRUE((zero / positive).is(0));
  EXPECT_TRUE((zero / positive).has_gaps);
  EXPECT_GT((Interval{1e-200, 1e-200} * Interval{1e-200, 1e-200}).high, 0);
  EXPECT_TRUE(
      std::isfinite((Interval{1e200, 1e200} * Interval{1e200, 1e200}).low));
}

} // namespace
} // namespace warren
