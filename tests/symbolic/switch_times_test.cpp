#include "symbolic/switch_times.hpp"

#include <cmath>
#include <numbers>

#include <gmock/gmock.h>

namespace warren {
namespace {

using ::testing::Contains;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

const Expr t = Symbol::time();
const Expr density = Symbol::species(0);
constexpr double pi = std::numbers::pi;

Expr op_of(Op op, Expr a) { return Expr::apply(op, {a}); }
Expr op_of(Op op, Expr a, Expr b) { return Expr::apply(op, {a, b}); }
Expr less(Expr a, Expr b) { return op_of(Op::less, a, b); }

/// Every switch, as a solver would meet them.
std::vector<double> switches(Expr e, double from, double to,
                             const std::vector<double> &parameters = {}) {
  const SwitchFinder finder(std::span(&e, 1), parameters);
  std::vector<double> times;
  while (const auto found = finder.next(from, to)) {
    EXPECT_GE(found->before, from);
    EXPECT_EQ(found->after, std::nextafter(found->before, to));
    times.push_back(from = found->after);
    if (times.size() > 10'000)
      break;
  }
  return times;
}

/// The time for which a condition holds, if it is constant between switches.
double duration_of(Expr condition, double end) {
  std::vector<double> times = switches(condition, 0, end);
  times.push_back(end);
  double sum = 0;
  double last = 0;
  for (const double time : times) {
    sum += (time - last) *
           evaluate(condition, [&](Symbol) { return (last + time) / 2; });
    last = time;
  }
  return sum;
}

TEST(SwitchFinder, FindsBothEndsOfAShortPulseToTheLastBit) {
  const Expr pulse =
      op_of(Op::logical_and, less(Symbol::parameter(0), t), less(t, 50.001));
  EXPECT_THAT(switches(choose(pulse, 1000.0, 0.0) * density, 0, 100, {50}),
              ElementsAre(std::nextafter(50, 51), 50.001));
}

TEST(SwitchFinder, FindsEveryPulseThatRepeats) {
  // Each of 2000 ends is off by a round-off of the time, about 1e-14.
  EXPECT_NEAR(duration_of(less(op_of(Op::mod, t, 0.1), 1e-6), 100), 1e-3,
              1e-10);
  EXPECT_NEAR(
      duration_of(less(op_of(Op::abs, op_of(Op::mod, t, 1.0) - 0.3), 1e-7),
                  100),
      2e-5, 1e-10);
  // Near its crest, a round-off of the sine moves the time by 1e-16/1e-5.
  EXPECT_NEAR(duration_of(less(std::cos(1e-5), op_of(Op::sin, t)), 200 * pi),
              100 * 2e-5, 1e-8);
}

TEST(SwitchFinder, FindsAPulseThatIntervalsOverestimate) {
  // t (2 - t) > 1 - 1e-8 where |t - 1| < 1e-4.
  EXPECT_NEAR(duration_of(less(1 - 1e-8, 2.0 * t - t * t), 1000), 2e-4, 1e-10);
}

TEST(SwitchFinder, FindsKinksAndSteps) {
  const auto near = [](double time) { return DoubleNear(time, 1e-14); };
  EXPECT_THAT(switches(op_of(Op::abs, t - 2.0), 0, 9), ElementsAre(near(2)));
  EXPECT_THAT(switches(op_of(Op::min, t, 3.0), 0, 9), ElementsAre(near(3)));
  EXPECT_THAT(switches(op_of(Op::max, 0.0, op_of(Op::cos, t)), 0, 5),
              ElementsAre(near(pi / 2), near(3 * pi / 2)));
  EXPECT_THAT(switches(op_of(Op::floor, t / 4.0), -5, 5),
              ElementsAre(-4, near(0), 4));
  EXPECT_THAT(switches(less(1.0, op_of(Op::sqrt, t - 5.0)), 0, 9),
              ElementsAre(near(6)));
}

TEST(SwitchFinder, StopsAtThePeakOfANarrowSmoothPulse) {
  const Expr x = Symbol::position(0);
  const Expr lag = (t - 50.0) / 0.001;
  for (const Expr pulse :
       {op_of(Op::exp, -(lag * lag)), 1.0 / (1.0 + lag * lag),
        op_of(Op::exp, -(lag * lag) - x * x), 1.0 / op_of(Op::cosh, lag),
        op_of(Op::exp, -1e6 * (t - 50.0) * (t - 50.0))})
    EXPECT_THAT(switches(pulse, 0, 100), ElementsAre(DoubleNear(50, 1e-12)));
  EXPECT_THAT(switches(pow(op_of(Op::sin, t), 1e6), 0, 5),
              Contains(DoubleNear(3 * pi / 2, 1e-12)));
}

TEST(SwitchFinder, StopsTwiceInEachPeriodOfAWave) {
  EXPECT_THAT(switches(density * op_of(Op::sin, t), 0, 7),
              ElementsAre(DoubleNear(pi, 1e-14), DoubleNear(2 * pi, 1e-14)));
}

TEST(SwitchFinder, LeavesSmoothAndMixedExpressionsAlone) {
  EXPECT_THAT(switches(density * t + op_of(Op::exp, -0.01 * t), 0, 99),
              IsEmpty());
  EXPECT_THAT(switches(less(density, t), 0, 9), IsEmpty());
  EXPECT_THAT(
      switches(op_of(Op::logical_and, less(density, t), less(t, 4.0)), 0, 9),
      ElementsAre(4));
}

TEST(SwitchFinder, EndsOnConditionsThatCannotBeSettled) {
  const Expr sine = op_of(Op::sin, t);
  const Expr zero = op_of(Op::sin, 2.0 * t) - 2.0 * sine * op_of(Op::cos, t);
  const auto apart_from_zeros = [](std::vector<double> times, double spacing) {
    std::erase_if(times, [&](double time) {
      return std::abs(std::remainder(time, spacing)) < 1e-12;
    });
    return times;
  };
  EXPECT_THAT(apart_from_zeros(switches(less(0.0, zero), 0, 100), pi / 2),
              IsEmpty());
  EXPECT_THAT(apart_from_zeros(
                  switches(less(1e-9, zero) + less(t, 70.0), 0, 100), pi / 2),
              ElementsAre(70));
  // sin(t) touches 1 three times, each time with at most two switches.
  EXPECT_LE(apart_from_zeros(switches(less(sine, 1.0), 0, 15), pi).size(), 6);
}

} // namespace
} // namespace warren
