#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "model/equations.hpp"
#include "random_expression.hpp"
#include "run_warren.hpp"
#include "scenario_from_text.hpp"

namespace warren {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

const std::string free_places = R"toml(species = ["R", "F"]
parameters = { r = 1, K = 3, d = 0.5 }
definitions = { Z = "1 - (R + F)/K" }
kinetics.R = "r*R*Z"
mechanism = [{ rule = "F + Z' -> F' + Z", rate = "d" }]
)toml";

const std::string box = R"toml(
domain = { size = [4, 3], cells = [8, 6], periodic = ["x"] }
time = { end = 10, every = 2 }
)toml";

testing::Outcome check(const std::string &text,
                       std::vector<std::string> options = {"--json"}) {
  testing::ScratchFolder folder;
  options.insert(options.begin(), {"check", folder.write("model.toml", text)});
  return testing::run_warren(options);
}

TEST(Check, PrintsTheEquationsWithDefinitionsWrittenOut) {
  const auto outcome = check(free_places + box, {});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.err, "");
  // d (Z grad F - F grad Z), with Z = 1 - (R + F)/K.
  EXPECT_THAT(outcome.out, HasSubstr("  dR/dt = r*R*(1 - (R + F)/K)\n"
                                     "  dF/dt = div(d*F/K*grad(R)\n"
                                     "            + d*(1 - R/K)*grad(F))\n"));
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("Conserved     total(F)\n"),
                                 HasSubstr("Non-negative  R, F\n"),
                                 HasSubstr("8 by 6 cells, periodic in x"),
                                 HasSubstr("in 6 frames")));
}

TEST(Check, ReportsTheDomainAndTheGuaranteesAsJson) {
  const Json report = check(free_places + box).json();
  EXPECT_EQ(report["species"].items().at(1).text(), "F");
  EXPECT_EQ(report["kinetics"]["F"].text(), "0");
  EXPECT_EQ(report["diffusion"]["R"].size(), 0);
  EXPECT_EQ(report["domain"]["dimension"].integer(), 2);
  EXPECT_EQ(report["domain"]["cells"].integer(), 48);
  EXPECT_EQ(report["domain"]["measure"].number(), 12);
  EXPECT_EQ(report["domain"]["regions"].size(), 0);
  EXPECT_EQ(report["domain"]["boundaries"].size(), 2);
  EXPECT_EQ(report["domain"]["boundaries"]["top"].number(), 4);
  EXPECT_EQ(report["conserved"].items().at(0)["weights"]["F"].number(), 1);
  EXPECT_TRUE(report["non_negative"]["R"].boolean());
  EXPECT_FALSE(report["entropy"]["must_fall"].boolean());
  EXPECT_EQ(report["warnings"].size(), 0);
}

TEST(Check, NeedsNeitherDomainNorTimeAndWritesNothing) {
  const testing::ScratchFolder folder;
  const auto outcome =
      check(free_places, {"--json", "--out", folder.path() / "out"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_TRUE(outcome.json()["domain"].is_null());
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

TEST(Check, WarnsOfAnIllPosedStartWithOrWithoutADomain) {
  const std::string crowding = R"toml(species = ["A"]
    mechanism = [{ rule = "A + 2 A' -> 3 A'", rate = 1 }]
    initial.A = 2
  )toml";
  for (const std::string &text : {crowding, crowding + box}) {
    const auto outcome = check(text);
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.json()["warnings"].items().at(0).text(),
                AllOf(HasSubstr("ill-posed"), HasSubstr("real part -4 ")));
  }
}

TEST(Check, SaysThatAStepInARateIsMissingFromTheEquations) {
  EXPECT_THAT(check(R"toml(species = ["u"]
    mechanism = [{ rule = "u -> u'", rate = "if(x < 1, 1, 0.01)" }])toml",
                    {})
                  .out,
              HasSubstr("steps with position"));
}

TEST(Check, FindsTheMistakesThatOnlyTheDomainShows) {
  for (const char *mistake : {"probes.den = [9, 9]", "initial.R = \"z\"",
                              "kinetics.F = \"F/R\"", "initial.F = [1, 2]"}) {
    const auto outcome = check(free_places + mistake + box, {});
    EXPECT_EQ(outcome.status, 2) << mistake;
    EXPECT_THAT(outcome.err, HasSubstr("model.toml:6:"));
  }
}

TEST(Check, PrintedEquationsReadBackToTheSameValues) {
  const std::string head = "species = [\"x\", \"t\"]\nparameters.e = 0.75\n";
  const Model names = testing::scenario_from(head).model;
  testing::RandomExpressions random(10, {Symbol::species(0), Symbol::species(1),
                                         Symbol::parameter(0), Symbol::time(),
                                         Symbol::position(0)});
  const auto expect_same = [&](Expr derived, const Json &printed) {
    const Expr read =
        testing::scenario_from(head + "kinetics.x = \"" + printed.text() + "\"")
            .model.kinetics[0];
    const auto value_of = [](Symbol symbol) {
      return 0.3 + 0.1 * static_cast<int>(symbol.kind) + 0.45 * symbol.index;
    };
    EXPECT_THAT(evaluate(read, value_of),
                ::testing::NanSensitiveDoubleEq(evaluate(derived, value_of)))
        << printed.text();
  };
  const auto random_text = [&] {
    for (;;) { // The reader refuses constants such as 1/0.
      const Expr e = random.expression(3);
      if (std::ranges::all_of(nodes_of(e), [](Expr node) {
            return std::isfinite(evaluate(node, [](Symbol) { return 0.75; }));
          }))
        return names.print(e);
    }
  };
  for (int trial = 0; trial < 40; ++trial) {
    const std::string text = head + "kinetics.t = \"" + random_text() +
                             "\"\n[[mechanism]]\nrule = \"x + t' -> x' + t\"\n"
                             "rate = \"abs(" +
                             random_text() + ")\"\n";
    const Model model = testing::scenario_from(text).model;
    const Json report = check(text).json();
    expect_same(model.kinetics[1], report["kinetics"]["t"]);
    for (const DiffusionTerm &term : continuum_diffusion(model))
      expect_same(term.coefficient,
                  report["diffusion"][model.species[term.species]]
                        [model.name_of(term.q)]);
  }
}

TEST(Check, DefinitionsThatDoubleAreAbbreviatedAndReadBack) {
  const std::string head = "species = ['_1']\n[definitions]\n";
  std::string text = head + "d0 = '_1'\n";
  for (int k = 0; k < 30; ++k)
    text += fmt::format("d{1} = 'd{0}/(1 + d{0})'\n", k, k + 1);
  text += "[kinetics]\n_1 = 'd30'\n[diffusion]\n_1 = 'd29'";
  EXPECT_LT(check(text, {}).out.size(), 3000);

  const Json report = check(text).json();
  std::string printed = head;
  for (const Json &part : report["abbreviations"].items())
    printed += part["name"].text() + " = '" + part["expression"].text() + "'\n";
  printed += "[kinetics]\n_1 = '" + report["kinetics"]["_1"].text() + "'";
  // Each level adds 1 to the reciprocal.
  EXPECT_NEAR(evaluate(testing::scenario_from(printed).model.kinetics[0],
                       [](Symbol) { return 0.5; }),
              1.0 / 32, 1e-15);
}

} // namespace
} // namespace warren
