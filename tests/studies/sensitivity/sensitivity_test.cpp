// Steps are good to 1e-9, so closed forms are met to 1e-7 of their size.

#include <cmath>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;

class Sensitivities : public ::testing::Test {
protected:
  Outcome run(const std::string &command, const std::string &toml,
              const std::vector<std::string> &settings = {}) {
    std::vector<std::string> words{command, folder.write("model.toml", toml),
                                   "--json", "--out", folder.path() / "out"};
    for (const std::string &setting : settings)
      words.insert(words.end(), {"--set", setting});
    return run_warren(words);
  }

  Json report(const std::string &toml,
              const std::vector<std::string> &settings = {}) {
    const Outcome outcome = run("sensitivity", toml, settings);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.json();
  }

  static void expect_close(const Json &found, double expected) {
    ASSERT_FALSE(found.is_null()) << "expected " << expected;
    EXPECT_NEAR(found.number(), expected, 1e-7 * std::abs(expected));
  }

  /// Against central differences of `warren ode`. A step of 1e-5 leaves 1e-10
  /// of truncation and 1e-11/1e-5 of the solver's error, relative to u/p.
  void expect_differences(const std::string &toml) {
    const Json found = report(toml);
    for (const auto &[name, value] : found["model"]["parameters"].members()) {
      const double p = value.number();
      const auto moved = [&, &name = name](double factor) {
        return run("ode", toml,
                   {fmt::format("{}={}", name, p * factor),
                    "solver.tolerance=1e-11"})
            .json()["state"];
      };
      const Json up = moved(1 + 1e-5);
      const Json down = moved(1 - 1e-5);
      for (const auto &[s, density] : found["state"].members()) {
        const double slope = (up[s].number() - down[s].number()) / (2e-5 * p);
        ASSERT_FALSE(found["final"][s][name].is_null())
            << found["missing"].dump();
        EXPECT_NEAR(found["final"][s][name].number(), slope,
                    1e-5 * (std::abs(slope) + std::abs(density.number() / p)))
            << "d" << s << "/d" << name << " of\n"
            << toml;
      }
    }
  }

  void expect_missing(const std::string &toml, const char *words) {
    const Json found = report("species = ['u']\ntime.end = 2\n" + toml);
    EXPECT_TRUE(found["final"]["u"]["p"].is_null()) << toml;
    EXPECT_THAT(found["missing"].dump(), HasSubstr(words)) << toml;
  }

  ScratchFolder folder;
};

const std::string logistic = R"toml(species = ["u"]
parameters = {r = 0.8, K = "10*b", b = 5, share = 0.1, idle = 3}
kinetics.u = "r*u*(1 - u/K)"
initial.u = "share*K"
time.end = 3
)toml";

TEST_F(Sensitivities,
       MatchTheLogisticCurveThroughDerivedParametersAndTheStart) {
  const Json found = report(logistic);
  // u = K/(1 + (1/share - 1) exp(-r t))
  const double decay = std::exp(-0.8 * 3);
  const double u = 50 / (1 + 9 * decay);
  expect_close(found["final"]["u"]["r"], 3 * u * (1 - u / 50));
  expect_close(found["final"]["u"]["K"], u / 50);
  expect_close(found["final"]["u"]["b"], u / 5);
  expect_close(found["final"]["u"]["share"], u * u / 50 * decay * 100);
  expect_close(found["final"]["u"]["idle"], 0);
  expect_close(found["elasticities"]["u"]["b"], 1);
  EXPECT_EQ(found["ranking"][4]["parameter"].text(), "idle");
  expect_close(found["equilibria"][0]["derivatives"]["u"]["K"], 0);
  expect_close(found["equilibria"][1]["derivatives"]["u"]["b"], 10);
  expect_close(found["equilibria"][1]["ranking"][0]["influence"], 1);
  EXPECT_THAT(folder.read("out/sensitivity.csv"), HasSubstr(",du/dr,"));
}

TEST_F(Sensitivities, OfZeroAreExplained) {
  const std::string file = folder.write("zeros.toml", R"toml(species = ["u"]
parameters = {d = 1, m = 0, D = 2}
kinetics.u = "m - d*u"
diffusion.u = "D"
initial.u = 1
time.end = 1)toml");
  const Outcome outcome =
      run_warren({"sensitivity", file, "--out", folder.path()});
  EXPECT_THAT(outcome.out, HasSubstr("See the derivatives\nby m."));
  EXPECT_THAT(outcome.out, HasSubstr("does not depend on D.\n"));
}

TEST_F(Sensitivities, KeepTheirDigitsAsASpeciesAllButVanishes) {
  const Json found =
      report("species = ['u']\nparameters.d = 2\nkinetics.u = '-d*u'\n"
             "initial.u = 1\ntime.end = 50");
  expect_close(found["elasticities"]["u"]["d"], -100);
}

TEST_F(Sensitivities, FollowTheTimeOfASwitchAndOfAThreshold) {
  const std::string head = "species = ['u']\nparameters = {T = 1, h = 0.5}\n"
                           "initial.u = 0.25\ntime = {end = 3, every = 1}\n";
  for (const char *after : {"t > T", "t >= T", "not (t < T)"}) {
    const Json found =
        report(head + fmt::format("kinetics.u = 'if({}, h*u, 0)'", after));
    expect_close(found["final"]["u"]["T"], -0.5 * 0.25 * std::exp(1.0));
    expect_close(found["final"]["u"]["h"], 2 * 0.25 * std::exp(1.0));
    EXPECT_THAT(found["missing"]["T"].text(),
                HasSubstr("falls on a frame, first at time 1;"));
  }
  // u reaches T at time log(4 T), and then rises at the rate h.
  const Json found = report(head + "kinetics.u = 'if(u < T, u, h)'");
  expect_close(found["final"]["u"]["T"], 1 - 0.5);
  expect_close(found["final"]["u"]["h"], 3 - std::log(4.0));
}

TEST_F(Sensitivities, MatchDifferencesWithEventsSeasonsAndKinks) {
  const std::string pair = R"toml(species = ["u", "v"]
parameters = {r = 1.1, a = 0.7, T = 1.3, h = 0.3}
initial = {u = 0.4, v = "h"}
time.end = 6.1
kinetics.v = "a*u*v - 0.4*v"
)toml";
  for (const char *rest :
       {"kinetics.u = 'r*u*(1 - u) - a*u*v - if(mod(t, T) < h, u, 0)'",
        "kinetics.u = 'r*u*(1 - u) - a*u*v - 0.05*floor(t/T)*u*(1 + sin(t/h))'",
        "kinetics.u = 'r*u - u*v - if(v > T, h*u, 0)'",
        "kinetics.u = 'r*u - min(u, T)*v - abs(u - a)*h*u'",
        "kinetics.u = 'r*u - if(u > T, T, u)*v'",
        "kinetics.u = 'r*u - u*v'\nevent = [{time = ['T', '2*T', 5], set = {u "
        "= 'h*v', v = 'v + u*t/9'}}]",
        "kinetics.u = 'r*u - u*v'\nevent = [{time = [0, 6.1], set.u = 'u*h'}, "
        "{time = 6.1, set.v = 'u*v'}]",
        "kinetics.u = 'r*u - u*v - if(t > T, h*u, 0)'\nevent = [{time = 'T', "
        "set.u = 'u/2'}]",
        "kinetics.u = 'r*u - u*v - if(t >= T, h*u, 0)'\nevent = [{time = 'T', "
        "set.u = 'u/2'}]"})
    expect_differences(pair + rest);
}

TEST_F(Sensitivities, MatchDifferencesOnRobertsonsStiffReactions) {
  expect_differences(R"toml(species = ["A", "B", "C"]
parameters = {k1 = 0.04, k2 = 3e7, k3 = 1e4}
kinetics = {A = "k3*B*C - k1*A", B = "k1*A - k3*B*C - k2*B^2", C = "k2*B^2"}
initial.A = 1
time.end = 1e4)toml");
}

TEST_F(Sensitivities, OfAFoodChainMatchDifferencesAtEveryEquilibrium) {
  const std::string chain = fmt::format(
      "extends = '{}'\nparameters.h = 0.01\ntime.end = 40\n",
      std::filesystem::absolute("params/models/tritrophic.toml").string());
  expect_differences(chain);
  const Json found = report(chain)["equilibria"];
  ASSERT_GE(found.size(), 5);
  for (const auto &[name, p] :
       {std::pair{"c", 0.3421}, {"k2", 0.1}, {"beta2", 0.2549}}) {
    const Json up =
        run("analyze", chain, {fmt::format("{}={}", name, p + 1e-6)}).json();
    const Json down =
        run("analyze", chain, {fmt::format("{}={}", name, p - 1e-6)}).json();
    for (std::size_t i = 0; i < found.size(); ++i)
      for (const char *s : {"U", "V", "W"}) {
        const double rise = up["equilibria"][i]["state"][s].number() -
                            down["equilibria"][i]["state"][s].number();
        // Round-off of 1e-15 over the step, and truncation of its square.
        EXPECT_NEAR(found[i]["derivatives"][s][name].number(), rise / 2e-6,
                    1e-7);
      }
  }
}

TEST_F(Sensitivities, OfEquilibriaFollowConservedTotalsAndTheirWeights) {
  // S + I/e = N + 1/e for all time, and S = g/b where the disease persists.
  const std::string disease = R"toml(species = ["S", "I"]
parameters = {b = 0.5, g = 1, N = 9, e = 0.25, d = 0}
kinetics = {S = "g*I - b*S*I", I = "e*(b*S*I - g*I) - d*I"}
initial = {S = "N", I = 1}
time.end = 1)toml";
  const Json found = report(disease)["equilibria"];
  ASSERT_EQ(found.size(), 2);
  expect_close(found[0]["derivatives"]["S"]["N"], 1);
  expect_close(found[0]["derivatives"]["S"]["e"], -16);
  expect_close(found[0]["derivatives"]["I"]["b"], 0);
  // I = e (N - g/b) + 1
  expect_close(found[1]["derivatives"]["S"]["b"], -4);
  expect_close(found[1]["derivatives"]["I"]["b"], 1);
  expect_close(found[1]["derivatives"]["I"]["N"], 0.25);
  expect_close(found[1]["derivatives"]["I"]["e"], 7);
  EXPECT_THAT(found[1]["missing"]["d"].text(),
              HasSubstr("conserved at just this value"));
}

TEST_F(Sensitivities, OfAnAbsentSpeciesShowImmigration) {
  const std::string sink = "species = ['u']\nparameters = {m = 0, d = 4}\n"
                           "kinetics.u = 'm - d*u - u^2'\ntime.end = 1\n";
  const Json found = report(sink);
  expect_close(found["final"]["u"]["m"], (1 - std::exp(-4.0)) / 4);
  expect_close(found["equilibria"][0]["derivatives"]["u"]["m"], 0.25);
  EXPECT_TRUE(found["elasticities"]["u"]["m"].is_null());
  // Without deaths, u = sqrt(m).
  EXPECT_TRUE(report(sink, {"d=0"})["equilibria"][0]["derivatives"]["u"]["m"]
                  .is_null());
}

TEST_F(Sensitivities, ThatDoNotExistAreNamedAndNotGiven) {
  const std::string one = "parameters.p = 1\ninitial.u = 1\n";
  expect_missing(one + "kinetics.u = '-max(p, 1)*u'",
                 "rest on a jump or a kink");
  expect_missing(one + "kinetics.u = '-floor(p)*u'",
                 "rest on a jump or a kink");
  expect_missing(one + "kinetics.u = '-sqrt(p - 1)*u'", "no finite slope");
  expect_missing(one + "kinetics.u = 'if(t > p - 1, u, 0)'",
                 "falls on the start");
  expect_missing(one + "kinetics.u = 'if(t > p and t > 1, u, 0)'",
                 "two switches coincide");
  expect_missing(one + "event = [{time = '2*p', set.u = 'u/2'}]",
                 "falls on a frame");
  expect_missing(one + "event = [{time = 'p - 1', set.u = 'u/2'}]",
                 "falls on the start");
  expect_missing(
      one +
          "event = [{time = 'p', set.u = 'u/2'}, {time = 1, set.u = 'u + 1'}]",
      "two events coincide");
  expect_missing(one + "event = [{time = 1, set.u = 'min(u, p)'}]",
                 "the event at time 1");
  expect_missing(one + "time.start = 'p'", "time of the start");
  expect_missing("parameters.p = 0\ninitial.u = 'abs(p)'",
                 "an initial density");
  expect_missing("parameters.p = 0\ninitial.u = 'p'\nkinetics.u = '-sqrt(u)'",
                 "would bring in u");
  const std::string line =
      "parameters.p = 1\ndomain = {size = ['p'], cells = [2]}\n";
  expect_missing(line + "initial.u = 'exp(-x/p)'", "shapes a map");
  expect_missing(line + "initial.u = 'x'", "shapes the domain");

  const Json fold =
      report("species = ['u']\nparameters.h = 0.25\n"
             "kinetics.u = 'u*(1 - u) - h'\ninitial.u = 1\ntime.end = 1");
  EXPECT_TRUE(fold["equilibria"][0]["derivatives"]["u"]["h"].is_null());
}

TEST_F(Sensitivities, EndWhereChaosHasLostTheTrajectory) {
  const Json found = report(R"toml(species = ["X", "Y", "Z"]
parameters.rho = 28
kinetics = {X = "10*(Y - X)", Y = "X*(rho - Z) - Y", Z = "X*Y - 8*Z/3"}
initial = {X = -5, Y = -7, Z = 20}
time.end = 60)toml");
  EXPECT_TRUE(found["final"]["X"]["rho"].is_null());
  EXPECT_THAT(found["missing"]["rho"].text(), HasSubstr("chaos"));
}

TEST_F(Sensitivities, AreKeptUpToABlowUp) {
  const Outcome outcome = run(
      "sensitivity", "species = ['u']\nparameters.r = 1\nkinetics.u = "
                     "'r*u^2'\ninitial.u = 1\ntime = {end = 2, every = 0.75}");
  EXPECT_EQ(outcome.status, 1);
  expect_close(outcome.json()["final"]["u"]["r"], 0.75 * 16); // t/(1 - r t)^2
  EXPECT_EQ(run("sensitivity", "species = ['u']\ntime.end = 1").status, 2);
}

} // namespace
} // namespace warren::testing
