#include <cmath>
#include <numbers>

#include <gmock/gmock.h>

#include "scratch_folder.hpp"
#include "warren/warren.hpp"

namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using warren::InputError;
using warren::ParameterFile;
using warren::Simulation;

ParameterFile walkers() {
  ParameterFile file;
  file.set("species", {"u"})
      .set("parameters.D", 1)
      .add("mechanism", {{"rule", "u -> u'"}, {"rate", "D"}})
      .set("domain.size", {1})
      .set("domain.cells", {32})
      .set("initial.u", "1 + cos(pi*x)")
      .set("time.end", 0.1)
      .set("solver.tolerance", 1e-8);
  return file;
}

TEST(Library, ACosineDecaysAtItsRateInBothMethods) {
  for (const char *method : {"cells", "continuum"}) {
    Simulation simulation(walkers().set("solver.method", method));
    simulation.advance_to(0.1);
    const std::vector<double> u = simulation.density("u");
    ASSERT_EQ(u.size(), 32);
    const double pi = std::numbers::pi;
    // Cells of width h slow the decay by the share (pi h)^2/12, or 8e-4.
    for (std::size_t cell = 0; cell < u.size(); ++cell)
      EXPECT_NEAR(u[cell],
                  1 + std::exp(-0.1 * pi * pi) *
                          std::cos(pi * simulation.positions()[cell][0]),
                  4e-4)
          << method;
    EXPECT_NEAR(simulation.total("u"), 1, 1e-9);
    EXPECT_THAT(simulation.cell_measures(), testing::Each(1.0 / 32));
  }
}

TEST(Library, ChangesAFileAndMakesItsEventsHappen) {
  warren::testing::ScratchFolder folder;
  ParameterFile file(folder.write("growth.toml", R"(
    species = ["u"]
    parameters.r = 1
    kinetics.u = "r*u"
    observables.twice = "2*u"
    domain = { size = [2], cells = [2] }
    time = { end = 1, every = 0.5 }
    solver.tolerance = 1e-9)"));
  file.set("parameters.r", 2)
      .set("initial.u", std::vector{1.0, 3.0})
      .add("event", {{"time", {0, 0.5}}, {"set.u", "u/2"}});
  Simulation simulation(file, 1);
  EXPECT_THAT(simulation.warnings(), testing::IsEmpty());
  EXPECT_THAT(
      Simulation(ParameterFile(file).set("parameters.rr", 3)).warnings(),
      testing::ElementsAre(HasSubstr("no parameter 'rr'")));
  EXPECT_THAT(simulation.density("u"), testing::ElementsAre(0.5, 1.5));
  EXPECT_THAT(simulation.frame_times(), testing::ElementsAre(0, 0.5, 1));
  simulation.advance_to(1);
  EXPECT_NEAR(simulation.observable("twice"), 2 * std::exp(2), 1e-6);
}

TEST(Library, TakesListsAsPeopleWriteThemAndErasesKeys) {
  const int n = 3;
  Simulation simulation(walkers()
                            .erase("domain")
                            .set("domain.size", {"2*pi", 1})
                            .set("domain.origin", {0, 0})
                            .set("domain.cells", std::vector{n, n})
                            .set("mechanism.1.rate", 0)
                            .set("time.end", 0.3));
  EXPECT_THAT(simulation.warnings(),
              testing::Not(testing::Contains(HasSubstr("no parameter"))));
  const std::vector<double> before = simulation.density("u");
  EXPECT_EQ(before.size(), n * n);
  simulation.advance_to(3 * 0.1);
  EXPECT_EQ(simulation.density("u"), before);
}

TEST(Library, AnEventThatFailsIsNeverPassedOver) {
  Simulation simulation(
      walkers().add("event", {{"time", 0.05}, {"set.u", "log(u - 5)"}}));
  EXPECT_THROW(simulation.advance_to(0.1), warren::ComputationError);
  EXPECT_THROW(simulation.advance_to(0.1), warren::ComputationError);
}

TEST(Library, IndividualsKeepTheirNumber) {
  Simulation simulation(walkers()
                            .set("solver.method", "stochastic")
                            .set("solver.individuals", 32)
                            .set("solver.replicates", 8)
                            .set("initial.u", 2)
                            .set("observables.square", "u^2"));
  simulation.advance_to(0.1);
  EXPECT_DOUBLE_EQ(simulation.total("u"), 2);
  // Counts are near Poisson: E n^2 = 6 - 1/16, and the mean of 256 has a
  // deviation of 0.2. The square of the replicates' mean would be 4.2.
  EXPECT_NEAR(simulation.observable("square"), 5.94, 1);
}

TEST(Library, MistakesNameTheCallAndTheRemedy) {
  EXPECT_THAT([] { Simulation(walkers().set("time.ned", 3)); },
              ThrowsMessage<InputError>(testing::AllOf(
                  HasSubstr("set(\"time.ned\")"), HasSubstr("'end'"))));
  EXPECT_THAT([] { Simulation(walkers().set("time.end.x", 3)); },
              ThrowsMessage<InputError>(HasSubstr("is not a table")));
  EXPECT_THAT([] { Simulation(walkers().erase("time.ned")); },
              ThrowsMessage<InputError>(HasSubstr("'end'")));
  Simulation simulation(walkers());
  EXPECT_THAT([&] { return simulation.total("v"); },
              ThrowsMessage<InputError>(HasSubstr("no species 'v'")));
  EXPECT_THAT([&] { simulation.advance_to(1); },
              ThrowsMessage<InputError>(HasSubstr("time.end, 0.1")));
}

TEST(Library, ABlowUpKeepsTheLastSoundState) {
  Simulation simulation(walkers()
                            .set("kinetics.u", "u^2")
                            .set("initial.u", 1)
                            .set("time.end", 2));
  EXPECT_THROW(simulation.advance_to(2), warren::ComputationError);
  EXPECT_NEAR(simulation.time(), 1, 1e-3);
  EXPECT_TRUE(std::isfinite(simulation.total("u")));
}

} // namespace
