#include <gmock/gmock.h>

#include "model/entropy.hpp"
#include "model/equations.hpp"
#include "scenario_from_text.hpp"
#include "scratch_folder.hpp"
#include "territory/landscape/initial_checks.hpp"

namespace warren {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

/// Two species, u and v, with the conditions given.
struct Shore {
  Shore(const std::string &conditions, std::unique_ptr<Domain> territory)
      : model(testing::scenario_from("species = ['u', 'v']\n" + conditions)
                  .model),
        domain(std::move(territory)),
        landscape(sample_landscape(model, *domain, 0, warnings)) {
    check_initial_state(model, *domain, landscape, 0, warnings);
  }

  /// "species part: side", or on a mesh "species part: vertices".
  [[nodiscard]] std::vector<std::string> patches() const {
    std::vector<std::string> found;
    for (const BoundaryPatch &patch : landscape.boundaries) {
      const BoundaryCondition &condition = patch.condition;
      const Elements &facets = patch.facets;
      const int side = patch.side;
      found.push_back(model.species[condition.species] + " " + condition.part +
                      ":");
      if (side >= 0)
        found.back() += std::string(" ") + box_side_names[side];
      for (const int vertex : facets.vertices)
        found.back() += " " + std::to_string(vertex);
    }
    return found;
  }

  Warnings warnings;
  Model model;
  std::unique_ptr<Domain> domain;
  Landscape landscape;
};

/// From x = 0 to 4, and periodic in y.
std::unique_ptr<Domain> channel(bool periodic_in_x = false) {
  return make_domain(Box{.dimension = 2,
                         .cells = {4, 2, 1},
                         .size = {4, 1, 1},
                         .periodic = {periodic_in_x, true, false}});
}

/// Three vertices: the source, a weir and the mouth, which is also the coast.
std::unique_ptr<Domain> river() {
  Mesh mesh{.dimension = 1, .vertices = {{0, 0, 0}, {1, 0, 0}, {4, 0, 0}}};
  mesh.elements.add(Shape::line, std::array{0, 1});
  mesh.elements.add(Shape::line, std::array{1, 2});
  mesh.zone = {0, 0};
  mesh.boundaries = {{"weir", 7}, {"mouth", 8}, {"coast", 9}};
  for (int k = 0; k < 3; ++k)
    mesh.boundaries[k].facets.add(Shape::point, std::array{k == 0 ? 1 : 2});
  return make_domain(std::move(mesh));
}

TEST(Boundaries, ANamedPartOverridesAllSpeciesBySpecies) {
  EXPECT_THAT(Shore("boundary.left.u.flux = 1\n"
                    "boundary.all = { u.value = 0, v.value = 1 }\n"
                    "boundary.right.v.flux = 0",
                    channel())
                  .patches(),
              ElementsAre("u all: right", "v all: left", "u left: left"));
  EXPECT_THAT(Shore("boundary.8.u.flux = 1\nboundary.weir.v.value = 2\n"
                    "boundary.all.u.value = 0",
                    river())
                  .patches(),
              ElementsAre("u all: 0", "u 8: 2", "v weir: 1"));
}

TEST(Boundaries, OverlappingGroupsCountOnceAndMustAgree) {
  const std::string mouth = "boundary.mouth.u.flux = 1\n";
  EXPECT_THAT(Shore(mouth + "boundary.coast.u.flux = 1", river()).patches(),
              ElementsAre("u mouth: 2"));
  EXPECT_THAT(
      [&] { Shore(mouth + "boundary.coast.u.value = 1", river()); },
      ThrowsMessage<InputError>(HasSubstr("'mouth' and 'coast' overlap")));
}

TEST(Boundaries, MistakesGetARemedy) {
  for (const auto &[toml, words] :
       {std::pair{"boundary.lft.u.value = 1", "Did you mean 'left'?"},
        {"boundary.top.u.value = 1", "periodic in y"},
        {"boundary.back.u.value = 1", "no boundary 'back'"},
        {"boundary.left.w.value = 1", "not a species"},
        {"boundary.left.u = 1", "such as { value = 0 }"},
        {"boundary.u.value = 1", "does not say where"},
        {"boundary.left.u = { value = 1, flux = 1 }", "one of the two"},
        {"boundary.left.u.value = 'v'", "Give a flux"},
        {"boundary.left.u.value = 'z'", "no such axis"},
        {"boundary.left.u.value = '1/x'", "not a finite number"},
        {"boundary.left.u.flux = '1/v'", "v = 0"}}) {
    const std::string conditions = toml;
    EXPECT_THAT([&] { Shore(conditions, channel()); },
                ThrowsMessage<InputError>(HasSubstr(words)))
        << toml;
  }
  EXPECT_THAT([] { Shore("boundary.all.u.value = 1", channel(true)); },
              ThrowsMessage<InputError>(HasSubstr("periodic all round")));
}

TEST(Boundaries, NonNegativityIsJudgedOnTheWallItself) {
  for (const auto &[condition, kept] :
       {std::pair{"left.u.value = '1 - x'", true},
        {"right.u.value = '3.9 - x'", false}, // The last centre is at 3.5.
        {"left.u.value = '1 - t'", false},
        {"left.u.flux = '2 - 3*u'", true},
        {"left.u.flux = '-v'", false},
        {"left.u.flux = -1", false}}) {
    const Shore shore(std::string("boundary.") + condition, channel());
    EXPECT_THAT(
        non_negative_species(shore.model, *shore.domain, shore.landscape, 0, 2),
        ElementsAre(kept, true))
        << condition;
  }
}

TEST(Boundaries, AnOpenSpeciesHasNoConservedTotalAndEndsTheEntropyClaim) {
  const Shore shore("boundary.left = { u.flux = 0, v.value = 0 }", channel());
  const Ranges ranges = initial_ranges(*shore.domain, shore.landscape, 0, 1);
  EXPECT_THAT(conserved_totals(shore.model, ranges.open_species(shore.model)),
              ElementsAre(ElementsAre(1, 0)));
  EXPECT_EQ(check_entropy(shore.model, ranges, false).reason,
            "'v' crosses the boundary");
}

TEST(Boundaries, ALaterConditionReplacesAnEarlierOneOfEitherKind) {
  testing::ScratchFolder folder;
  folder.write("base.toml", "species = ['u', 'v', 'w']\n[boundary.all]\n"
                            "u.value = 1\nv.value = 1\nw.value = 1");
  Warnings warnings;
  const Model model =
      read_scenario(
          folder.write("child.toml",
                       "extends = 'base.toml'\nboundary.all.u.flux = 2"),
          {"boundary.all.v.flux=3"}, warnings)
          .model;
  using enum BoundaryCondition::Kind;
  ASSERT_EQ(model.boundaries.size(), 3);
  for (const BoundaryCondition &condition : model.boundaries)
    EXPECT_EQ(condition.kind, condition.species == 2 ? value : flux);
}

} // namespace
} // namespace warren
