// Non-negativity, entropy and well-posedness.

#include <cmath>

#include <gmock/gmock.h>

#include "model/entropy.hpp"
#include "model/positivity.hpp"
#include "model/well_posedness.hpp"
#include "random_expression.hpp"
#include "scenario_from_text.hpp"

namespace warren {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Model model_with(const std::string &rest) {
  return testing::scenario_from(R"toml(species = ["u", "v"]
    parameters = { k = 2, m = 0.5, none = 0 }
    fields = { good = "exp(x)", mixed = "sin(x)" }
  )toml" + rest)
      .model;
}

std::vector<bool> kept(const Model &model, double end = 10) {
  return kept_non_negative(model, initial_ranges(model, 0, end));
}

bool keeps_u(const std::string &rate, double end = 10) {
  return kept(model_with("kinetics.u = \"" + rate + "\""), end)[0];
}

TEST(NonNegativity, IsShownWhereTheRateAtZeroIsNotNegative) {
  for (const char *rate : {"u*(1 - u) - u*v/(u + m)",
                           "-u*v/(u + v)",
                           "-u/(0.01 + u)",
                           "-sqrt(u)",
                           "-u^m*v",
                           "-u*log(u)",
                           "u*log(k/u)",
                           "if(u > 0, -1, 0)",
                           "k*v - u",
                           "(u - 1)*(v + 1) + 1 + v",
                           "1 + sin(t) - u",
                           "good - u",
                           "mixed*u",
                           "-v*(1 - exp(-k*u))",
                           "u*(1 - u/v)",
                           "u*(v/u - 1)",
                           "v/(1 + u) - v",
                           "-none",
                           "(v - 1)^2",
                           "-min(u, 1)",
                           "mod(t, 1)",
                           "-tanh(u)"})
    EXPECT_TRUE(keeps_u(rate)) << rate;
}

TEST(NonNegativity, IsNotClaimedWhereASpeciesCanCrossZero) {
  for (const char *rate :
       {"-1e-30", "u - u^3/3 - v", "u*(1 - k/u)", "-u/u", "sin(t)", "mixed",
        "1e9 - v", "log(u)", "-u^none", "-exp(-u)", "u*log(exp(-1/u))",
        "if(u >= 0, -1, 0)", "-u*v/sin(u)", "x"})
    EXPECT_FALSE(keeps_u(rate)) << rate;
}

TEST(NonNegativity, DependsOnTheTimesOfTheRun) {
  EXPECT_TRUE(keeps_u("5 - t", 5));
  EXPECT_FALSE(keeps_u("5 - t", 5.1));
}

TEST(NonNegativity, ASpeciesThatMayGoNegativeDragsDownThoseItFeeds) {
  EXPECT_THAT(kept(model_with("kinetics = { u = \"v\", v = -1 }")),
              ElementsAre(false, false));
  EXPECT_THAT(kept(model_with("kinetics = { u = \"u*v\", v = -1 }")),
              ElementsAre(true, false));
  EXPECT_THAT(kept(model_with("kinetics.u = \"v\"\ninitial.v = \"mixed\"")),
              ElementsAre(false, false));
}

TEST(NonNegativity, ACrossTermMustVanishWithItsSpecies) {
  EXPECT_TRUE(kept(model_with("diffusion.u = { u = 1, v = \"-k*u\" }"))[0]);
  EXPECT_FALSE(kept(model_with("diffusion.u = { u = 1, v = 0.1 }"))[0]);
  EXPECT_FALSE(kept(model_with("diffusion.u = { good = \"v\" }"))[0]);
}

TEST(NonNegativity, NoClaimAboutARandomRateIsContradictedBySampling) {
  Model model = model_with("");
  testing::RandomExpressions random(7,
                                    {Symbol::species(0), Symbol::species(1)});
  int claims = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const Expr rate = model.kinetics[0] = random.expression(1 + trial % 3);
    if (!kept(model)[0])
      continue;
    ++claims;
    for (const double v : {random.between(0, 1), random.between(1, 20)}) {
      // Parts such as 1/u are infinite at zero, and only their limit counts.
      double value = testing::value_at(rate, {0, v});
      if (std::isnan(value))
        value = testing::value_at(rate, {1e-100, v});
      EXPECT_FALSE(value < -1e-12) << model.print(rate) << " at v = " << v;
    }
  }
  EXPECT_GT(claims, 500);
}

EntropyVerdict entropy_of(const std::string &rest,
                          bool negative_links = false) {
  const Model model = model_with(rest);
  return check_entropy(model, initial_ranges(model, 0, 1), negative_links);
}

std::string jump(const std::string &rule, const std::string &rate = "k") {
  return "mechanism = [{ rule = \"" + rule + "\", rate = \"" + rate + "\" }]\n";
}

TEST(Entropy, MustFallUnderDetailedBalance) {
  for (const std::string &text :
       {jump("u -> u'"), jump("u + v' -> u' + v"), jump("2 u <-> u + u'"),
        jump("2 u <-> v"), std::string("diffusion.u = \"k\"")})
    EXPECT_TRUE(entropy_of(text).must_fall) << text;
}

TEST(Entropy, NothingIsClaimedOtherwiseAndTheReasonIsGiven) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {jump("u + v' -> u' + v'"), "no reverse"},
      {jump("u -> u'", "good"), "constant"},
      {jump("u + good' <-> u' + good"), "'good'"},
      {"kinetics.v = \"v\"", "'v' has kinetics"},
      {"diffusion.u = { v = \"u\" }", "cross term"},
      {"initial.u = -1", "below zero"}};
  for (const auto &[text, reason] : cases) {
    EXPECT_FALSE(entropy_of(text).must_fall) << text;
    EXPECT_THAT(entropy_of(text).reason, HasSubstr(reason));
  }
  EXPECT_FALSE(entropy_of(jump("u -> u'"), true).must_fall);
}

/// A full matrix with the eigenvalues of the given one: row operations, each
/// with its inverse on the columns.
std::vector<double> disguised(std::vector<double> matrix, int n,
                              testing::RandomExpressions &random) {
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      const double c = i == j ? 0 : random.between(-1, 1);
      for (int k = 0; k < n; ++k)
        matrix[i * n + k] += c * matrix[j * n + k];
      for (int k = 0; k < n; ++k)
        matrix[k * n + j] -= c * matrix[k * n + i];
    }
  return matrix;
}

TEST(WellPosedness, TheLeastRealPartIsThatOfAKnownSpectrum) {
  testing::RandomExpressions random(8, {});
  for (int trial = 0; trial < 200; ++trial) {
    const int n = 1 + trial % 5;
    std::vector<double> matrix(static_cast<std::size_t>(n) * n);
    const double least = random.between(-1, 1);
    for (int i = 0; i < n; ++i)
      matrix[i * n + i] = least + i;
    if (n > 1 && trial % 2 == 0) { // The pair least +- 2i.
      matrix[n + 1] = least;
      matrix[1] = 2;
      matrix[n] = -2;
    }
    matrix = disguised(matrix, n, random);
    // The disguise magnifies round-off.
    EXPECT_NEAR(least_real_part(matrix, n), least, 1e-9);
    EXPECT_EQ(ill_posed_eigenvalue(matrix, n).has_value(), least < 0);
  }
}

TEST(WellPosedness, TheZeroEigenvalueOfExchangeIsAllowedInAnyUnits) {
  testing::RandomExpressions random(9, {});
  for (int trial = 0; trial < 200; ++trial) {
    const double scale = std::pow(10, random.between(-30, 30));
    const double A = scale * random.between(0, 1);
    const double B = scale * random.between(0, 1);
    EXPECT_FALSE(ill_posed_eigenvalue(std::vector{B, -A, -B, A}, 2));
    EXPECT_FALSE(ill_posed_eigenvalue(
        disguised({B, -A, 0, -B, A, 0, 0, 0, scale}, 3, random), 3));
    EXPECT_TRUE(ill_posed_eigenvalue(
        std::vector{B - 1e-6 * scale, -A, -B, A - 1e-6 * scale}, 2));
  }
}

} // namespace
} // namespace warren
