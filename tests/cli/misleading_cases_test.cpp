// Models on which a careless method gives a plausible, wrong answer.

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

class MisleadingCase : public ::testing::Test {
protected:
  Outcome warren(std::vector<std::string> words, const std::string &toml) {
    words.insert(words.end(), {folder.write("model.toml", toml), "--out",
                               folder.path() / "out"});
    return run_warren(words);
  }

  ScratchFolder folder;
};

TEST_F(MisleadingCase, AnOriginThatOnlyPairsCanLeaveIsNotStable) {
  // Either sex alone dies at 0.1; together they grow at 0.4.
  const Outcome outcome =
      warren({"analyze", "--json"}, R"toml(species = ["N", "P"]
kinetics = {N = "N*P/(N + P) - 0.1*N - N^2", P = "N*P/(N + P) - 0.1*P - P^2"})toml");
  EXPECT_EQ(outcome.json()["equilibria"][0]["stability"].text(), "unstable");
  EXPECT_EQ(outcome.json()["equilibria"][0]["eigenvalues"].size(), 0);
}

TEST_F(MisleadingCase, AHeteroclinicCycleHasNoWinner) {
  // May and Leonard's cycle attracts where k + 1.3 > 2.
  const Outcome outcome =
      warren({"bifurcate", "--parameter", "k", "--range", "0.8", "0.9"},
             R"toml(species = ["a", "b", "c"]
parameters.k = 0.8
kinetics = {a = "a*(1 - a - k*b - 1.3*c)", b = "b*(1 - b - k*c - 1.3*a)", c = "c*(1 - c - k*a - 1.3*b)"}
initial = {a = 0.1, b = 0.2, c = 0.3})toml");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out,
              ::testing::Not(::testing::HasSubstr("survives, with")));
}

TEST_F(MisleadingCase, PatchesHoldAPatternByTheirLinks) {
  // Schnakenberg's band is about 0.2 < k^2 < 0.6, and here k^2 = 2 weight.
  folder.write("p.csv", "name,area\na,1\nb,1");
  const auto verdict = [&](const std::string &weight) {
    folder.write("l.csv", "from,to,weight\na,b," + weight);
    return warren({"analyze"}, R"toml(species = ["u", "v"]
kinetics = {u = "0.1 - u + u^2*v", v = "0.9 - u^2*v"}
diffusion = {u = 1, v = 12}
domain = {patches = "p.csv", links = "l.csv"})toml")
        .out;
  };
  EXPECT_THAT(verdict("0.17"), ::testing::ContainsRegex("can\\s+grow\\s+on"));
  EXPECT_THAT(verdict("5"), ::testing::ContainsRegex("stay\\s+alike"));
}

TEST_F(MisleadingCase, AMovingHabitatPutsNothingOnAPeriodicSeam) {
  // The bump is so far from the seam that nothing happens there by this time.
  const Json report = warren({"run", "--json"}, R"toml(species = ["u"]
mechanism = [{rule = "u -> u'", rate = "1 + exp(-(x - 0.5 - t)^2/0.005)"}]
initial.u = 1
domain = {size = [1], cells = [32], periodic = true}
time.end = 1e-3
solver.method = "continuum"
probes.seam = [0])toml")
                          .json();
  EXPECT_NEAR(report["probes"]["seam"]["u"].number(), 1, 1e-4);
}

TEST_F(MisleadingCase, AnEmptyValidationIsOwnedUpTo) {
  const std::string toml = R"toml(species = ["u"]
fields.H = "x > 0.5"
diffusion.u = {u = 1, H = "-2.5*u"}
domain = {size = [1], cells = [8]}
time.end = 0.1)toml";
  const Outcome outcome = warren({"validate", "--json"}, toml);
  EXPECT_GE(outcome.json()["skipped"].size(), 6);
}

} // namespace
} // namespace warren::testing
