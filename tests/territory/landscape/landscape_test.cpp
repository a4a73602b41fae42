#include "territory/landscape/landscape.hpp"

#include <numeric>

#include <gmock/gmock.h>

#include "scenario_from_text.hpp"
#include "territory/landscape/initial_checks.hpp"

namespace warren {
namespace {

using ::testing::AllOf;
using ::testing::DoubleEq;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

/// Unit cells along x, from 0.
std::unique_ptr<Domain> row_of(std::int64_t cells, bool periodic = false) {
  return make_domain(Box{.cells = {cells, 1, 1},
                         .size = {static_cast<double>(cells), 1, 1},
                         .periodic = {periodic, false, false}});
}

/// Vertices at 0, 1 and 4: forest, then meadow, and both are park.
std::unique_ptr<Domain> park() {
  Mesh mesh{.dimension = 1, .vertices = {{0, 0, 0}, {1, 0, 0}, {4, 0, 0}}};
  mesh.elements.add(Shape::line, std::vector{0, 1});
  mesh.elements.add(Shape::line, std::vector{1, 2});
  mesh.zone = {0, 1};
  mesh.n_zones = 2;
  mesh.regions = {{"forest", 7, {0}}, {"meadow", 8, {1}}, {"park", 9, {0, 1}}};
  return make_domain(std::move(mesh));
}

/// A model of u and v, whose own text starts on line 2, sampled and checked.
struct Start {
  Start(const std::string &text, const std::unique_ptr<Domain> &domain)
      : model(
            testing::scenario_from("species = [\"u\", \"v\"]\n" + text).model),
        landscape(sample_landscape(model, *domain, 2, warnings)) {
    check_initial_state(model, *domain, landscape, 2, warnings);
  }

  Warnings warnings;
  Model model;
  Landscape landscape;
};

void expect_refusal(const std::string &text,
                    const std::unique_ptr<Domain> &domain,
                    const std::string &phrase) {
  EXPECT_THAT([&] { Start(text, domain); },
              ThrowsMessage<InputError>(
                  AllOf(HasSubstr("model.toml:2:"), HasSubstr(phrase))))
      << text;
}

TEST(Landscape, SamplesExpressionsAndListsAtTheCentresOfCells) {
  const auto domain = row_of(3);
  const Start start(R"toml(parameters.k = 10
    fields = { list = [1, 2, 3], sum = "list + k*x" }
    initial.u = "sum*t")toml",
                    domain);
  EXPECT_THAT(start.landscape.initial[0], ElementsAre(12, 34, 56));
  EXPECT_THAT(start.landscape.initial[1], ElementsAre(0, 0, 0));
  EXPECT_THAT(evaluate_on_cells(Expr(Symbol::species(1)) * Symbol::time() +
                                    Symbol::position(0),
                                start.model, *domain, start.landscape,
                                {{}, {1, 2, 3}}, 100),
              ElementsAre(100.5, 201.5, 302.5));
}

TEST(Landscape, EveryBatchOfALargeDomainGetsItsOwnCells) {
  const Start start("fields.h = \"x\"\ninitial.u = \"h + x\"", row_of(2500));
  for (int cell = 0; cell < 2500; ++cell)
    ASSERT_EQ(start.landscape.initial[0][cell], 2 * cell + 1);
}

TEST(Landscape, DrawsDependOnTheSeedTheCallAndTheCellAlone) {
  const std::string text = "initial = { u = \"rand()\", v = \"rand()\" }\n";
  const auto large = Start(text, row_of(10'000)).landscape.initial;
  EXPECT_EQ(Start(text, row_of(9)).landscape.initial[0],
            CellValues(large[0].begin(), large[0].begin() + 9));
  EXPECT_NE(large[0], large[1]);
  EXPECT_NE(Start(text + "seed = 1", row_of(9)).landscape.initial[0][0],
            large[0][0]);
  // Four standard errors: of a mean, and of the mean of a product.
  EXPECT_NEAR(std::reduce(large[0].begin(), large[0].end()) / 1e4, 0.5, 0.012);
  EXPECT_NEAR(std::inner_product(large[0].begin(), large[0].end(),
                                 large[1].begin(), 0.0) /
                  1e4,
              0.25, 0.009);
}

TEST(Landscape, AVertexBetweenRegionsHasTheirMeanByMeasure) {
  for (const char *regions : {"regions = { forest = 6, meadow = 2 }",
                              "regions = { 7 = 6 }, default = 2"}) {
    const Start start(std::string("fields.cover = { ") + regions + " }\n" +
                          "fields.square = \"cover^2\"\n"
                          "fields.tilted = \"cover*x\"",
                      park());
    const Landscape &landscape = start.landscape;
    EXPECT_THAT(landscape.fields[0], ElementsAre(6, DoubleEq(3), 2));
    EXPECT_THAT(landscape.zone_values[0], ElementsAre(6, 2));
    EXPECT_THAT(landscape.fields[1], ElementsAre(36, DoubleEq(12), 4));
    EXPECT_THAT(landscape.zone_values[1], ElementsAre(36, 4));
    EXPECT_THAT(landscape.zone_values[2], IsEmpty());
  }
}

TEST(Landscape, RefusesRegionsThatAreUnknownUncoveredOrInConflict) {
  expect_refusal("fields.h = { regions = { medow = 1 }, default = 0 }", park(),
                 "Did you mean 'meadow'?");
  expect_refusal("fields.h = { regions = { forest = 1 } }", park(),
                 "no value in region 'meadow'");
  expect_refusal("fields.h = { regions = { forest = 1, park = 2 } }", park(),
                 "overlap");
  expect_refusal("fields.h = { regions = { forest = 1 } }", row_of(3),
                 "only a mesh");
  EXPECT_THAT(Start("fields.h = { regions = { forest = 1, park = 1 } }", park())
                  .landscape.fields[0],
              Each(1));
}

TEST(Landscape, RefusesWhatTheDomainCannotHold) {
  expect_refusal("initial.u = [1, 2]", row_of(3), "2 values");
  expect_refusal("initial.u = \"sqrt(2 - x)\"", row_of(3), "at x = 2.5");
  for (const char *text :
       {"initial.u = \"y\"", "fields.h = \"z\"", "kinetics.u = \"y\"",
        "diffusion.u = \"z\"", "observables.o = \"u*y\"",
        "mechanism = [{ rule = \"u -> u'\", rate = \"y\" }]"})
    expect_refusal(text, row_of(3), "no such axis");
}

TEST(Landscape, WarnsOfAReleaseThatFallsBetweenCells) {
  EXPECT_THAT(Start("initial.u = \"abs(x - 1) < 0.1\"", row_of(3)).warnings,
              ElementsAre(HasSubstr("zero in every cell")));
}

TEST(Landscape, NonNegativityUsesTheSampledRanges) {
  const auto kept_on = [](std::int64_t cells) {
    const auto domain = row_of(cells);
    const Start start(R"toml(fields.h = "sin(x)"
      kinetics = { u = "h", v = "5 - x" })toml",
                      domain);
    return non_negative_species(start.model, *domain, start.landscape, 0, 1);
  };
  EXPECT_THAT(kept_on(3), ElementsAre(true, true));
  EXPECT_THAT(kept_on(5), ElementsAre(false, true));
  EXPECT_THAT(kept_on(6), ElementsAre(false, false));
}

TEST(InitialState, RefusesRatesThatAreNotFinite) {
  expect_refusal("kinetics.u = \"v/(u + v)\"\ninitial.u = [1, 0, 1]", row_of(3),
                 "at x = 1.5, where u = 0, v = 0");
  expect_refusal("diffusion.u = \"1/v\"", row_of(3), "diffusivity of 'u'");
  expect_refusal("mechanism = [{ rule = \"u -> u'\", rate = \"log(v')\" }]",
                 row_of(3), "rate of \"u -> u'\"");
}

TEST(InitialState, WarnsOfOverfullCellsButNotOfFullOnes) {
  const auto warnings_for = [](const std::string &u) {
    return Start(R"toml(definitions.Z = "1 - (u + v)/0.3"
      mechanism = [{ rule = "u + Z' -> u' + Z", rate = 1 }]
      initial.v = 0.2
      initial.u = )toml" +
                     u,
                 row_of(2))
        .warnings;
  };
  EXPECT_THAT(warnings_for("[0, 0.1]"), IsEmpty());
  EXPECT_THAT(warnings_for("[0, 0.4]"),
              ElementsAre(HasSubstr("'Z' of \"u + Z' -> u' + Z\" is negative "
                                    "(-1) at the start, at x = 1.5")));
}

TEST(InitialState, ARateOfBothCellsIsJudgedOnTheLinksThatExist) {
  const std::string taxis = R"toml(fields.h = "x"
    mechanism = [{ rule = "u -> u'", rate = "1.5 + h' - h" }])toml";
  EXPECT_THAT(Start(taxis, row_of(4)).warnings, IsEmpty());
  EXPECT_THAT(Start(taxis, row_of(4, true)).warnings,
              ElementsAre(HasSubstr("negative (-1.5)")));
  EXPECT_THAT(Start(taxis, park()).warnings,
              ElementsAre(HasSubstr("h = 4, h' = 1")));
}

TEST(InitialState, WarnsWhereCrowdingBeatsDiffusion) {
  const std::string crowding = R"toml(diffusion = { u = 1, v = 1 }
    mechanism = [{ rule = "u + 2 u' -> 3 u'", rate = 1 }]
    initial.u = )toml";
  EXPECT_THAT(Start(crowding + "[0, 0.9, 1]", row_of(3)).warnings, IsEmpty());
  EXPECT_THAT(Start(crowding + "[0, 0.9, 2]", row_of(3)).warnings,
              ElementsAre(AllOf(HasSubstr("ill-posed"),
                                HasSubstr("-3 at x = 2.5, where u = 2"))));
}

TEST(Probes, MustHaveTheDomainsDimensionAndLieInside) {
  const auto domain = row_of(4);
  const auto locate = [&](const std::vector<double> &position) {
    return locate_probe("den", position, {"model.toml", 3}, *domain);
  };
  double x = 0;
  for (const auto &[cell, weight] : locate({1.75}))
    x += weight * domain->position(cell)[0];
  EXPECT_DOUBLE_EQ(x, 1.75);
  EXPECT_THAT(
      [&] {
        locate({1, 1});
      },
      ThrowsMessage<InputError>(HasSubstr(":3: probe 'den' has 2")));
  EXPECT_THAT([&] { locate({4.5}); },
              ThrowsMessage<InputError>(HasSubstr("spans [0, 4]")));
}

} // namespace
} // namespace warren
