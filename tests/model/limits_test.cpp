// The values of terms on empty land.

#include <cmath>

#include <gtest/gtest.h>

#include "base/random.hpp"
#include "scenario_from_text.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/limits.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

struct TypedTerm {
  explicit TypedTerm(const std::string &text)
      : model(testing::scenario_from(R"toml(species = ["u", "v", "w"]
          parameters = { a = 3, m = 0.7, none = 0 }
          definitions.N = "u + v + w"
          kinetics.u = ")toml" + text +
                                     "\"")
                  .model),
        typed(model.kinetics[0]),
        limited(with_limits(typed, model.parameter_values())) {}

  [[nodiscard]] double value(Expr e, std::vector<double> u) const {
    return evaluate(model.with_parameter_values(e),
                    [&](Symbol symbol) { return u.at(symbol.index); });
  }
  double operator()(double u, double v, double w) const {
    return value(limited, {u, v, w});
  }

  Model model;
  Expr typed;
  Expr limited;
};

const std::vector<std::string> vanishing_terms{
    "a*u*v/N",
    "a/N*u*v",
    "u*(v/N)^m",
    "u*(v + a*w)/(u + m*v + w)",
    "u*(a*v/N + w/(v + w))",
    "u*(1 - v/N)",
    "u*v/(N - w)",
    "u*v*w/N^2",
    "u^m*v^m/N",
    "u^2*v/(u^2 + v^2)",
    "u^4*v/(u^4 + v^4)",
    "u*v/sqrt(u^2 + v^2)",
    "u*v/max(u, v)",
    "u*v/(v^m + a*u)",
    "v*a*(u/v)/(1 + a*u/v)",
    "v*(u/v)^2/(1 + (u/v)^2)",
    "2/(1/u + 1/v)",
    "v*(1 - exp(-a*u/v))",
    "u*min(1, v/u)",
    "u*log(u)",
    "u*log(a/u)",
    "u*(a - log10(u))",
    "u*log(u/N)",
    "v*log(1 + u/v)",
    "u*u^(-m)",
    "u*v*(1 - exp(-N))/N",
    "a*(u*v/N - v)",
    "tanh(u*v/N)",
};

TEST(Limits, AreZeroOnEmptyLandAndStaySmallThroughUnderflow) {
  for (const std::string &text : vanishing_terms) {
    const TypedTerm term(text);
    EXPECT_EQ(term(0, 0, 0), 0) << text;
    for (int s = 0; s < 3; ++s)
      EXPECT_EQ(
          term.value(derivative(term.limited, Symbol::species(s)), {0, 0, 0}),
          text == "a*(u*v/N - v)" && s == 1 ? -3 : 0)
          << text;
    for (std::uint64_t k = 0; k < 300; ++k) {
      const auto trace = [&](int s) {
        return std::pow(10, -100 - 260 * uniform_draw(k, s));
      };
      EXPECT_LT(std::abs(term(trace(0), trace(1), trace(2))), 1e-25) << text;
    }
  }
}

TEST(Limits, ChangeNothingWhereAnimalsLive) {
  for (const std::string &text : vanishing_terms) {
    const TypedTerm term(text);
    EXPECT_NEAR(term(0.3, 2, 5), term.value(term.typed, {0.3, 2, 5}), 1e-14)
        << text;
    const auto by_v = [&](Expr e) {
      return term.value(derivative(e, Symbol::species(1)), {0.3, 2, 5});
    };
    EXPECT_NEAR(by_v(term.limited), by_v(term.typed), 1e-13) << text;
  }
  // An absent infection still has its growth rate.
  const TypedTerm bites("w*u/(u + v)");
  EXPECT_EQ(
      bites.value(derivative(bites.limited, Symbol::species(2)), {1, 3, 0}),
      0.25);
}

TEST(Limits, AreNotInventedForRatiosThatHaveNone) {
  for (const char *text : {"u/(u + v)", "w*u/(u + v)", "u*v/(u + v)^2", "u^2/v",
                           "u*(1 - u/v)", "log(u)", "u*log(v)", "w/u",
                           "u*exp(v/u)", "(u/(u + v))^m", "exp(-u/v)"})
    EXPECT_FALSE(std::isfinite(TypedTerm(text)(0, 0, 1))) << text;
  const TypedTerm share("w*u/(u + v)");
  EXPECT_EQ(share(0, 0, 0), 0);
  EXPECT_DOUBLE_EQ(share(1e-250, 3e-250, 1), 0.25);
  EXPECT_TRUE(std::isnan(share(0, 1e-322, 1)));
  EXPECT_DOUBLE_EQ(
      TypedTerm("w*if(u + v > 0, u/(u + v), 0)")(1e-300, 3e-300, 1), 0.25);
}

TEST(Limits, NeedNotBeZero) {
  for (const char *text :
       {"(1 - exp(-a*u))/u", "a*tanh(N - w)/(N - w)", "a*a*u/(exp(a*u) - 1)",
        "u*(a/u - 1)", "a*u*w/u", "a*u*w/(u + none)", "6*(cosh(u) - 1)/u^2"})
    EXPECT_DOUBLE_EQ(TypedTerm(text)(0, 0, 1), 3) << text;
}

TEST(Limits, HoldWhereOnlyOneSpeciesIsAbsent) {
  for (const char *text :
       {"v*(u/v)/(1 + a*u/v)", "(u/v)*v/(1 + u/v)", "v*(u/v)^2/(1 + (u/v)^2)",
        "v*log(1 + u/v)", "v*log(v/N)"})
    EXPECT_EQ(TypedTerm(text)(1, 0, 1), 0) << text;
  EXPECT_EQ(TypedTerm("u/N*log(u/N)")(0, 1, 1), 0);
}

TEST(Limits, KeepMatingAliveAmongTheRare) {
  EXPECT_DOUBLE_EQ(TypedTerm("2*u*v/(u + v)")(1e-250, 3e-250, 0), 1.5e-250);
}

TEST(Limits, LeaveAloneADenominatorThatCannotVanish) {
  for (const char *text : {"u*v/(u + m)", "u^2/(1 + a*u^2)", "u*(1 - u/a)",
                           "u*log(1 + v)", "u/exp(-v)", "u*(a + v)^-m"}) {
    const TypedTerm term(text);
    EXPECT_EQ(term.limited, term.typed) << text;
  }
}

TEST(Limits, AddNoSwitchToLocate) {
  const TypedTerm term("u*v/N + u*log(u) + w*u/(u + v) + sin(u)/u");
  EXPECT_TRUE(switching_functions_of({&term.limited, 1}).empty());
}

} // namespace
} // namespace warren
