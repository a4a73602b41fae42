#include "model/equations.hpp"

#include <array>
#include <functional>

#include <gmock/gmock.h>

#include "random_expression.hpp"
#include "scenario_from_text.hpp"

namespace warren {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using testing::RandomExpressions;
using testing::scenario_from;
using ::testing::UnorderedElementsAre;

constexpr double d = 0.7;

/// Values at one point, and their gradients.
struct State {
  double A, B, F, h, x;
  double gA, gB, gF, gh;

  [[nodiscard]] double Z() const { return 1 - (A + B + F) / 9; }
  [[nodiscard]] double gZ() const { return -(gA + gB + gF) / 9; }
  [[nodiscard]] double swap() const { return B * gA - A * gB; }
};

using Fluxes = std::array<double, 3>; ///< Of A, B and F.

Model model_of_three(const std::string &rest) {
  return scenario_from(R"toml(species = ["A", "B", "F"]
    parameters = { d = 0.7, a = 2, b = 3, K = 9 }
    definitions = { Z = "1 - (A + B + F)/K" }
    fields = { h = "1 + x" }
  )toml" + rest)
      .model;
}

std::string mechanism(const std::string &rule, const std::string &rate = "d") {
  return "[[mechanism]]\nrule = \"" + rule + "\"\nrate = \"" + rate + "\"\n";
}

/// Checks sum_q D_sq grad q against a formula, at random states.
void expect_fluxes(const std::string &text,
                   const std::function<Fluxes(State)> &formula) {
  const Model model = model_of_three(text);
  const std::vector<DiffusionTerm> terms = continuum_diffusion(model);
  RandomExpressions random(5, {});
  for (int trial = 0; trial < 10; ++trial) {
    std::array<double, 9> r{};
    for (std::size_t i = 0; i < r.size(); ++i)
      r[i] = random.between(i < 5 ? 0 : -2, 2);
    const auto place_of = [](Symbol symbol) {
      return symbol.kind == Symbol::Kind::species ? symbol.index
             : symbol.kind == Symbol::Kind::field ? 3
                                                  : 4;
    };
    Fluxes fluxes{};
    for (const DiffusionTerm &term : terms)
      fluxes.at(term.species) +=
          evaluate(model.with_parameter_values(term.coefficient),
                   [&](Symbol symbol) { return r[place_of(symbol)]; }) *
          (place_of(term.q) == 4 ? 1 : r[5 + place_of(term.q)]);
    const Fluxes expected =
        formula({r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8]});
    for (int s = 0; s < 3; ++s) // Only round-off separates the two.
      EXPECT_NEAR(fluxes[s], expected[s], 1e-13) << text << "species " << s;
  }
}

TEST(ContinuumLimit, RandomWalkIsFickian) {
  for (const char *rule : {"A -> A'", "A <-> A'", "A' -> A"})
    expect_fluxes(mechanism(rule), [](State s) { return Fluxes{d * s.gA}; });
}

TEST(ContinuumLimit, PairwiseExchange) {
  expect_fluxes(mechanism("F + A + F' + B' -> F + B + F' + A'"), [](State s) {
    return Fluxes{d * s.F * s.F * s.swap(), -d * s.F * s.F * s.swap()};
  });
}

TEST(ContinuumLimit, JoiningANeighbourMovesNothingWithoutItsReverse) {
  expect_fluxes(mechanism("F + A + F' + A' <-> F + 2 A + F'"),
                [](State s) { return Fluxes{2 * d * s.F * s.F * s.A * s.gA}; });
  EXPECT_THAT(continuum_diffusion(
                  model_of_three(mechanism("F + A + F' + A' -> F + 2 A + F'"))),
              IsEmpty());
}

TEST(ContinuumLimit, MovingToAFreePlace) {
  for (const char *rule : {"F + Z' -> F' + Z'", "F + Z' -> F' + Z"})
    expect_fluxes(mechanism(rule), [](State s) {
      return Fluxes{0, 0, d * (s.Z() * s.gF - s.F * s.gZ())};
    });
}

TEST(ContinuumLimit, MovingTogether) {
  expect_fluxes(mechanism("F + A + Z' -> F' + A' + Z'"), [](State s) {
    const double flux =
        d * (s.Z() * (s.F * s.gA + s.A * s.gF) - s.F * s.A * s.gZ());
    return Fluxes{flux, 0, flux};
  });
}

TEST(ContinuumLimit, AutocatalyticSpreadHasAFluxAndBirthHasNone) {
  expect_fluxes(mechanism("2 F -> F + F'"), [](State s) {
    return Fluxes{0, 0, 2 * d * s.F * s.gF};
  });
  const Model birth = model_of_three(mechanism("2 F -> 3 F"));
  EXPECT_THAT(continuum_diffusion(birth), IsEmpty());
  EXPECT_EQ(birth.print(local_rates(birth)[2]), "d*F^2");
}

TEST(ContinuumLimit, AttractionRepulsionAndSharingPlace) {
  expect_fluxes(mechanism("A + B' -> A' + B'"),
                [](State s) { return Fluxes{d * s.swap()}; });
  expect_fluxes(mechanism("A + B -> A' + B"),
                [](State s) { return Fluxes{d * (s.A * s.gB + s.B * s.gA)}; });
  expect_fluxes(mechanism("A + B' -> A' + B"), [](State s) {
    return Fluxes{d * s.swap(), -d * s.swap()};
  });
}

TEST(ContinuumLimit, DepartureByHabitatIsTheGradientOfAProduct) {
  expect_fluxes(mechanism("A -> A'", "h"),
                [](State s) { return Fluxes{s.h * s.gA + s.A * s.gh}; });
  expect_fluxes(mechanism("A -> A'", "x^2"), [](State s) {
    return Fluxes{s.x * s.x * s.gA + 2 * s.x * s.A};
  });
  expect_fluxes("diffusion = { A = \"h\" }",
                [](State s) { return Fluxes{s.h * s.gA}; });
}

TEST(ContinuumLimit, ARateOfDifferencesIsTaxis) {
  expect_fluxes(mechanism("A -> A'", "d*exp(h' - h)"),
                [](State s) { return Fluxes{d * (s.gA - 2 * s.A * s.gh)}; });
}

TEST(ContinuumLimit, ShigesadaKawasakiTeramoto) {
  expect_fluxes(mechanism("A -> A'", "d + a*A + b*B"), [](State s) {
    return Fluxes{(d + 2 * s.A + 3 * s.B) * s.gA + s.A * (2 * s.gA + 3 * s.gB)};
  });
}

TEST(ContinuumLimit, JumpsAndDiffusionAddUp) {
  expect_fluxes("diffusion = { A = { A = 1, B = \"-A\", h = 2 } }\n" +
                    mechanism("A -> A'") + mechanism("A + 2 A' -> 3 A'"),
                [](State s) {
                  return Fluxes{(1 + d - d * s.A * s.A) * s.gA - s.A * s.gB +
                                2 * s.gh};
                });
}

TEST(LocalRates, AddReversibleReactionsToTheKineticsWithTheirJacobian) {
  const Model model = model_of_three("kinetics = { A = \"-A\" }\n" +
                                     mechanism("2 A <-> B", "5"));
  const std::vector<Expr> rates = local_rates(model);
  const std::vector<double> state{3, 4, 0};
  // A' = -A - 2*5 A^2 + 2*5 B, and B' = 5 A^2 - 5 B.
  EXPECT_EQ(testing::value_at(rates[0], state), -53);
  EXPECT_EQ(testing::value_at(rates[1], state), 25);
  std::vector<double> entries;
  for (const std::vector<Expr> &row : jacobian(rates, 3))
    for (const Expr entry : row)
      entries.push_back(testing::value_at(entry, state));
  EXPECT_THAT(entries, ElementsAre(-61, 10, 0, 30, -5, 0, 0, 0, 0));
}

std::vector<std::vector<double>>
totals_of(const std::string &A, const std::string &B, const std::string &F) {
  return conserved_totals(model_of_three(
      "[kinetics]\nA = \"" + A + "\"\nB = \"" + B + "\"\nF = \"" + F + "\"\n"));
}

TEST(ConservedTotals, AreFoundInSmallWholeNumbers) {
  EXPECT_THAT(totals_of("-2*A*B + F/2", "B*(2*A - 1)", "B - 0.5*F"),
              ElementsAre(ElementsAre(1, 1, 1)));
  EXPECT_THAT(totals_of("-a*A*B/(1 + A)", "b*B*A/(A + 1)", "-F"),
              ElementsAre(ElementsAre(3, 2, 0)));
  EXPECT_THAT(totals_of("if(t < 5, -h*A, 0)", "h*if(t < 5, A, 0)", "0"),
              UnorderedElementsAre(ElementsAre(1, 1, 0), ElementsAre(0, 0, 1)));
}

TEST(ConservedTotals, OfABindingReactionCountEachPartner) {
  EXPECT_THAT(conserved_totals(model_of_three(mechanism("A + B <-> F"))),
              UnorderedElementsAre(ElementsAre(1, 0, 1), ElementsAre(0, 1, 1)));
}

TEST(ConservedTotals, DoNotDependOnUnitsAndSeeASmallLeak) {
  EXPECT_THAT(totals_of("-1e-20*A", "A", "-F"),
              ElementsAre(ElementsAre(1, ::testing::DoubleEq(1e-20), 0)));
  EXPECT_THAT(totals_of("B - A", "A - B - 1e-10*B", "-F"), IsEmpty());
  EXPECT_THAT(totals_of("A*(1 - B)", "B*(A - 1)", "1"), IsEmpty());
}

TEST(ConservedTotals, OfRandomNetworksCancelTheRatesAndHaveTheRightNumber) {
  const Expr u = Symbol::species(0);
  const Expr v = Symbol::species(1);
  RandomExpressions random(6, {});
  for (int trial = 0; trial < 50; ++trial) {
    // Three reactions with independent stoichiometry leave 5 - 3 totals.
    Model model;
    model.species.resize(5);
    model.kinetics.resize(5);
    for (const Expr w : {u * v, u / (1.0 + v), pow(u - v, 2.0)})
      for (Expr &rate : model.kinetics)
        rate = rate + random.between(-3, 3) * w;
    const auto totals = conserved_totals(model);
    EXPECT_EQ(totals.size(), 2);
    for (const std::vector<double> &weights : totals) {
      double sum = 0;
      double size = 0;
      for (int s = 0; s < 5; ++s) {
        sum += weights[s] * testing::value_at(model.kinetics[s], {0.3, 1.9});
        size += std::abs(weights[s]);
      }
      EXPECT_LT(std::abs(sum), 1e-12 * size); // Round-off of the reduction.
    }
  }
}

} // namespace
} // namespace warren
