// Faults that users of other simulators have met, tried from the command line
// with each method and stepper. The tests of each folder have the finer points.

#include <cmath>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

/// The parameter is a line of [solver].
class Pitfalls : public ::testing::TestWithParam<const char *> {
protected:
  Outcome attempt(const std::string &toml,
                  const std::string &setting = "seed=0") {
    const auto file = folder.write(
        "model.toml", toml + "\n[solver]\ntolerance = 1e-7\n" + GetParam());
    return run_warren({"run", file, "--json", "--set", setting, "--threads",
                       "1", "--out", folder.path() / "out"});
  }

  Json run(const std::string &toml, const std::string &setting = "seed=0") {
    const Outcome outcome = attempt(toml, setting);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.json();
  }

  static double of(const Json &report, const char *species,
                   const char *what = "total") {
    return report["species"][species][what].number();
  }

  /// Gmsh's format 2, from lines of nodes and of elements.
  void write_mesh(const std::string &nodes, const std::string &elements) {
    folder.write("a.msh",
                 fmt::format("$MeshFormat\n2.2 0 "
                             "8\n$EndMeshFormat\n$Nodes\n{}\n{}$EndNodes\n$"
                             "Elements\n{}\n{}$EndElements\n",
                             std::ranges::count(nodes, '\n'), nodes,
                             std::ranges::count(elements, '\n'), elements));
  }

  ScratchFolder folder;
  const std::string one_cell = "domain = {size = [1], cells = [1]}\n";
  const std::string on_mesh = "species = ['u']\ndiffusion.u = 1\ninitial.u = "
                              "'x'\ndomain.mesh = 'a.msh'\ntime.end = 0.1\n";
};

TEST_P(Pitfalls, ASaturatingSinkDoesNotOvershootZero) {
  const std::string sink = one_cell + R"toml(species = ["u", "v"]
kinetics = {u = "-u/(0.01 + u)", v = "u/(0.01 + u)"}
initial.u = 1)toml";
  // u + 0.01 ln u = 1 - t.
  EXPECT_NEAR(of(run(sink, "time.end=1"), "u"), 0.0338563, 1e-6);
  const Json late = run(sink, "time.end=1.1");
  EXPECT_NEAR(of(late, "u"), 4.51952e-5, 1e-8);
  EXPECT_NEAR(of(late, "u") + of(late, "v"), 1, 1e-10);
}

TEST_P(Pitfalls, ARootSinkEmptiesWithoutStalling) {
  const std::string sink =
      one_cell + "species = ['u']\nkinetics.u = '-sqrt(u)'\ninitial.u = 1";
  EXPECT_NEAR(of(run(sink, "time.end=1"), "u"), 0.25, 1e-6);
  EXPECT_NEAR(of(run(sink, "time.end=3"), "u"), 0, 1e-7);
}

TEST_P(Pitfalls, ABlowUpIsNamedAndKeepsItsFrames) {
  const Outcome outcome = attempt(
      one_cell + "species = ['hare']\nkinetics.hare = 'hare^2'\ninitial.hare = "
                 "1\ntime = {end = 2, every = 0.9}");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, ::testing::HasSubstr("'hare'"));
  EXPECT_NEAR(outcome.json()["time"].number(), 1, 1e-3);
  const std::string totals = folder.read("out/totals.csv");
  EXPECT_EQ(std::ranges::count(totals, '\n'), 3);
  EXPECT_NEAR(std::stod(totals.substr(totals.rfind(',') + 1)), 10, 1e-3);
}

TEST_P(Pitfalls, ShortPulsesAreNotSteppedOver) {
  const Json report = run(one_cell + R"toml(species = ["u", "v"]
kinetics.u = "if(t > 50 and t < 50.001, 1000, 0)"
kinetics.v = "if(mod(t - 3, 10) < 0.001, 1000, 0)"
time = {end = 100, every = 100})toml");
  EXPECT_NEAR(of(report, "u"), 1, 1e-6);
  EXPECT_NEAR(of(report, "v"), 10, 1e-5);
}

TEST_P(Pitfalls, UnitsDoNotMatterAndNamesAreTheUsers) {
  const std::string wave = R"toml(species = ["int", "t"]
parameters.L = 1
diffusion = {int = "L^2", t = "L^2"}
initial = {int = "1e-20*(1 + cos(pi*x/L))", t = "1e12*(1 + cos(pi*x/L))"}
domain = {size = ["L"], cells = [100]}
time = {end = 0.1, every = 0.1})toml";
  for (const char *length : {"L=1e-6", "L=1e6"}) {
    const Json report = run(wave, length);
    // Cells of a hundredth of the length are right to h².
    EXPECT_NEAR(of(report, "int", "max") / 1e-20 - 1, 0.372708, 1e-4);
    EXPECT_NEAR(of(report, "t", "max") / 1e12 - 1, 0.372708, 1e-4);
  }
}

TEST_P(Pitfalls, AHabitatEdgeIsCrossedAsTheEquationSays) {
  const Json report = run(R"toml(species = ["held", "fick", "walker"]
fields.D = "if(x < 0.5, 1, 0.01)"
diffusion = {held = "D", fick = "D"}
mechanism = [{rule = "walker -> walker'", rate = "D"}]
boundary = {left.held.value = 1, right.held.value = 0}
initial = {fick = "2*x", walker = "2*x"}
domain = {size = [1], cells = [10]}
probes = {west = [0.25], east = [0.75]}
time = {end = 300, every = 300})toml");
  const auto at = [&](const char *probe, const char *species) {
    return report["probes"][probe][species].number();
  };
  EXPECT_NEAR((1 - at("west", "held")) / 0.25, 2.0 / 101, 1e-5);
  EXPECT_NEAR(0.01 * at("east", "held") / 0.25, 2.0 / 101, 1e-5);
  EXPECT_NEAR(at("east", "fick"), 1, 1e-5);
  EXPECT_NEAR(at("west", "walker"), 2.0 / 101, 1e-5);
  EXPECT_NEAR(at("east", "walker"), 200.0 / 101, 1e-5);
}

TEST_P(Pitfalls, ATotalOnAGradedMeshIsAnIntegral) {
  write_mesh("1 0 0 0\n2 0.01 0 0\n3 0.2 0 0\n4 1 0 0\n",
             "1 1 2 0 1 1 2\n2 1 2 0 1 2 3\n3 1 2 0 1 3 4\n");
  run(on_mesh);
  std::istringstream rows(folder.read("out/totals.csv"));
  std::string row;
  std::getline(rows, row);
  int frames = 0;
  for (; std::getline(rows, row); ++frames)
    EXPECT_NEAR(std::stod(row.substr(row.find(',') + 1)), 0.5, 1e-10);
  EXPECT_EQ(frames, 51);
}

TEST_P(Pitfalls, AnUntidySquareHighAboveTheSeaHasFourUnknowns) {
  write_mesh("900 0 1 100\n3 0 0 100\n50 7 7 7\n10 1 0 100\n70 1 1 100\n",
             "8 2 2 0 1 3 10 70\n40 2 2 0 1 3 900 70\n");
  const Json report = run(on_mesh, "solver.degree=1");
  EXPECT_EQ(report["unknowns"].number(), 4);
  EXPECT_NEAR(of(report, "u"), 0.5, 1e-10);
}

TEST_P(Pitfalls, ASixNodeTriangleBesideAQuadrilateralRunsOnItsCorners) {
  write_mesh("1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 1.5 -0.1 0\n7 1.6 "
             "0.6 0\n8 1 0.5 0\n",
             "1 3 2 0 1 1 2 3 4\n2 9 2 0 1 2 5 3 6 7 8\n");
  const Outcome outcome = attempt(on_mesh);
  EXPECT_THAT(outcome.err, ::testing::HasSubstr("corner nodes"));
  // The square, and a triangle of area 1/2 with its centroid at x = 4/3.
  EXPECT_NEAR(of(outcome.json(), "u"), 0.5 + 2.0 / 3, 1e-10);
}

TEST_P(Pitfalls, ASphereIsNeverProjected) {
  write_mesh(
      "1 1 0 0\n2 0 1 0\n3 -1 0 0\n4 0 -1 0\n5 0 0 1\n6 0 0 -1\n",
      "1 2 2 0 1 1 2 5\n2 2 2 0 1 2 3 5\n3 2 2 0 1 3 4 5\n4 2 2 0 1 4 1 5\n5 2 "
      "2 0 1 2 1 6\n6 2 2 0 1 3 2 6\n7 2 2 0 1 4 3 6\n8 2 2 0 1 1 4 6\n");
  const Outcome outcome = attempt(on_mesh);
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, ::testing::HasSubstr("tilted or curved"));
}

INSTANTIATE_TEST_SUITE_P(EveryMethod, Pitfalls,
                         ::testing::Values("stepper = 'auto'",
                                           "stepper = 'implicit'",
                                           "method = 'continuum'"));

} // namespace
} // namespace warren::testing
