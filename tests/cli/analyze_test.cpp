#include <cmath>
#include <numbers>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren {
namespace {

using std::numbers::pi;
using ::testing::AllOf;
using ::testing::HasSubstr;

class Analyze : public ::testing::Test {
protected:
  /// Returns the last equilibrium, which has the most species.
  Json of_file(const std::string &file,
               const std::vector<std::string> &settings = {}) {
    std::vector<std::string> words{"analyze", file, "--out", folder.path()};
    for (const std::string &setting : settings)
      words.insert(words.end(), {"--set", setting});
    outcome = testing::run_warren(words);
    if (outcome.status != 0)
      return {};
    report = Json::parse(folder.read("analyze.json"));
    // Sentences are folded into lines.
    std::istringstream text(outcome.out);
    prose.clear();
    for (std::string word; text >> word;)
      prose += word + " ";
    const auto &equilibria = report["equilibria"].items();
    return equilibria.empty() ? Json() : equilibria.back();
  }

  Json of(const std::string &text,
          const std::vector<std::string> &settings = {}) {
    return of_file(folder.write("model.toml", text), settings);
  }

  static void expect_near(const Json &list, const std::vector<double> &values,
                          double tolerance) {
    ASSERT_EQ(list.size(), values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      EXPECT_NEAR(list[k].number(), values[k], tolerance) << "entry " << k;
  }

  testing::ScratchFolder folder;
  testing::Outcome outcome;
  Json report;
  std::string prose;
};

const std::string brusselator = R"toml(species = ["u", "v"]
parameters = { a = 2, b = 3, Du = 1, Dv = 8 }
kinetics = { u = "a - (b + 1)*u + u^2*v", v = "b*u - u^2*v" }
diffusion = { u = "Du", v = "Dv" }
)toml";

const std::string schnakenberg = R"toml(species = ["u", "v"]
parameters = { g = 1000, d = 10 }
kinetics = { u = "g*(0.1 - u + u^2*v)", v = "g*(0.9 - u^2*v)" }
diffusion = { u = 1, v = "d" }
domain = { size = [1], cells = [100] }
)toml";

const std::string waning_immunity = R"toml(species = ["S", "I", "R"]
kinetics = { S = "-2*S*I + R/2", I = "2*S*I - I", R = "I - R/2" }
initial = { S = 0.9, I = 0.1 }
)toml";

// Figures worked out by hand are met to 1e-9, and quoted ones to their digits.

TEST_F(Analyze, FindsTheBrusselatorsThresholdAndBand) {
  // Dv = a^2/(sqrt(b) - 1)^2 = 7.46410162, where k^2 = a/sqrt(Dv).
  EXPECT_FALSE(
      of(brusselator, {"Dv=7.464101"})["turing"]["unstable"].boolean());
  Json turing = of(brusselator, {"Dv=7.464102"})["turing"];
  EXPECT_TRUE(turing["unstable"].boolean());
  EXPECT_NEAR(turing["k_fastest"].number(), std::sqrt(2 / std::sqrt(7.464102)),
              1e-6);

  // det(J - k^2 D) = 8 k^4 - 12 k^2 + 4
  turing = of(brusselator)["turing"];
  EXPECT_NEAR(turing["k_min"].number(), std::sqrt(0.5), 1e-9);
  EXPECT_NEAR(turing["k_max"].number(), 1, 1e-9);
  // The peak is (2 Dv + 4 Du - 2 sqrt(12 Du Dv))/(Dv - Du).
  EXPECT_NEAR(turing["growth"].number(), (20 - 2 * std::sqrt(96.0)) / 7, 1e-9);
  EXPECT_DOUBLE_EQ(turing["wavelength"].number(),
                   2 * pi / turing["k_fastest"].number());
  EXPECT_THAT(prose, HasSubstr("Turing instability"));
}

TEST_F(Analyze, CallsNoStateTuringUnstableThatIsUnstableWhenMixed) {
  const Json turing = of(brusselator, {"b=6"})["turing"];
  EXPECT_FALSE(turing["unstable"].boolean());
  // Swings grow while the trace, 1 - 9 k^2, is positive. A second band follows.
  ASSERT_EQ(turing["bands"].size(), 2);
  expect_near(turing["bands"][0], {0, 1.0 / 3}, 1e-9);
}

TEST_F(Analyze, FindsSchnakenbergsThresholdAndFastestMode) {
  EXPECT_FALSE(
      of(schnakenberg, {"d=8.567627"})["turing"]["unstable"].boolean());
  Json turing = of(schnakenberg, {"d=8.567628"})["turing"];
  EXPECT_TRUE(turing["unstable"].boolean());
  EXPECT_NEAR(std::pow(turing["k_fastest"].number(), 2), 341.6408, 1e-3);
  // That narrow band, at k = 5.88 pi, lies between the box's modes.
  EXPECT_FALSE(turing["domain"]["large_enough"].boolean());

  const Json domain = of(schnakenberg)["turing"]["domain"];
  EXPECT_TRUE(domain["large_enough"].boolean());
  EXPECT_TRUE(domain["cells_small_enough"].boolean());
  expect_near(domain["fastest_mode"]["numbers"], {6}, 0);
  EXPECT_NEAR(domain["fastest_mode"]["growth"].number(), 53.9883, 1e-4);
}

TEST_F(Analyze, JudgesABoxByItsOwnModes) {
  // Of cos(n pi x), n = 5, 6 and 7 grow, at 40.0696, 53.9883 and 8.4083.
  const auto domain_of = [&](const std::string &keys) {
    return of(schnakenberg, {"domain={" + keys + "}"})["turing"]["domain"];
  };
  EXPECT_NEAR(
      domain_of("size=[0.2], cells=[20]")["fastest_mode"]["growth"].number(),
      40.0696, 1e-4);
  EXPECT_FALSE(
      domain_of("size=[0.2], cells=[20], periodic=true")["large_enough"]
          .boolean());
  EXPECT_THAT(prose, HasSubstr("No growing wave fits"));
  // Along a side, n is 4 or 8. Across the diagonal it is 4 sqrt(2).
  EXPECT_FALSE(domain_of("size=[0.25], cells=[20]")["large_enough"].boolean());
  expect_near(
      domain_of("size=[0.25, 0.25], cells=[9, 9]")["fastest_mode"]["numbers"],
      {1, 1}, 0);
  EXPECT_FALSE(
      domain_of("size=[1], cells=[12]")["cells_small_enough"].boolean());
  EXPECT_THAT(prose, HasSubstr("The cells are too large"));
}

TEST_F(Analyze, JudgesAMeshByItsExtent) {
  const std::string mesh =
      "domain.mesh=\"" +
      std::filesystem::absolute("meshes/island.msh").string() + "\"";
  // The island is under 100 km across, with cells of about 1 km. The waves that
  // grow are 6.3 to 8.9 times sqrt(Du) long.
  const auto fit_of = [&](const std::string &du) {
    return of(brusselator + "domain = {}\n",
              {mesh, "Du=" + du, "Dv=8*Du"})["turing"]["domain"];
  };
  EXPECT_FALSE(fit_of("1e4")["large_enough"].boolean());
  const Json fit = fit_of("9");
  EXPECT_TRUE(fit["large_enough"].boolean());
  EXPECT_TRUE(fit["cells_small_enough"].boolean());
  EXPECT_FALSE(fit_of("0.01")["cells_small_enough"].boolean());
}

TEST_F(Analyze, WritesTheDispersionRelationOnlyWithTransport) {
  of(brusselator);
  std::istringstream table(folder.read("dispersion.csv"));
  std::string line;
  std::getline(table, line);
  EXPECT_EQ(line, "equilibrium,k,growth,frequency");
  int rows = 0;
  for (; std::getline(table, line); ++rows) {
    double k = 0;
    double growth = 0;
    ASSERT_EQ(std::sscanf(line.c_str(), "1,%lf,%lf", &k, &growth), 2);
    const double half_trace = (-2 - 9 * k * k) / 2;
    const double det = 8 * std::pow(k, 4) - 12 * k * k + 4;
    const double gap = std::max(0.0, half_trace * half_trace - det);
    EXPECT_NEAR(growth, half_trace + std::sqrt(gap), 1e-9) << k;
  }
  EXPECT_GT(rows, 200);
  EXPECT_FALSE(of(waning_immunity)["turing"]["unstable"].boolean());
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "dispersion.csv"));
}

TEST_F(Analyze, TakesCrossDiffusionFromTheRules) {
  // At (1, 1), J = ((-1, 0), (2, -1)) and D = ((4, -4), (0, 1)), so that
  // det(J - k^2 D) = 4 k^4 - 3 k^2 + 1 is positive. With J_vu = 2.5 it is
  // 4 k^4 - 5 k^2 + 1.
  const std::string attraction = R"toml(species = ["u", "v"]
parameters.scent = 2
kinetics = { u = "u*(1 - u)", v = "1 - v + scent*(u - 1)" }
diffusion.v = 1
mechanism = [{ rule = "u + v' -> u' + v'", rate = 4 }]
)toml";
  EXPECT_FALSE(of(attraction)["turing"]["unstable"].boolean());
  const Json turing = of(attraction, {"scent=2.5"})["turing"];
  EXPECT_NEAR(turing["k_min"].number(), 0.5, 1e-9);
  EXPECT_NEAR(turing["k_max"].number(), 1, 1e-9);
}

TEST_F(Analyze, SaysWhenTheShortestWavesGrowFastest) {
  // An immobile activator grows at up to its own J_uu = 2, from 16 k^2 > 4.
  Json turing = of(brusselator, {"Du=0"})["turing"];
  EXPECT_NEAR(turing["k_min"].number(), 0.5, 1e-9);
  EXPECT_TRUE(turing["k_max"].is_null());
  EXPECT_TRUE(turing["k_fastest"].is_null());
  EXPECT_NEAR(turing["growth"].number(), 2, 1e-8);
  EXPECT_FALSE(turing["ill_posed"].boolean());

  turing = of(brusselator, {"Du=-1e-3"})["turing"];
  EXPECT_TRUE(turing["growth"].is_null());
  EXPECT_TRUE(turing["ill_posed"].boolean());
  EXPECT_THAT(prose, HasSubstr("continuum is ill posed"));
}

TEST_F(Analyze, JudgesStabilityWithinAConservedTotal) {
  const Json endemic = of(waning_immunity + "diffusion = { S = 1, I = 1 }\n");
  EXPECT_NEAR(endemic["state"]["S"].number(), 1.0 / 2, 1e-9);
  EXPECT_NEAR(endemic["state"]["I"].number(), 1.0 / 6, 1e-9);
  EXPECT_NEAR(endemic["state"]["R"].number(), 1.0 / 3, 1e-9);
  EXPECT_EQ(endemic["stability"].text(), "stable");
  ASSERT_EQ(endemic["eigenvalues"].size(), 2);
  expect_near(endemic["eigenvalues"][0], {-5.0 / 12, std::sqrt(47.0) / 12},
              1e-9);
  expect_near(endemic["characteristic_polynomial"], {1, 5.0 / 6, 0.5}, 1e-9);
  EXPECT_FALSE(endemic["turing"]["unstable"].boolean());
  EXPECT_THAT(prose, HasSubstr("S + I + R never changes"));
  EXPECT_EQ(report["conserved"][0]["value"].number(), 1);

  const Json &healthy = report["equilibria"][0];
  EXPECT_NEAR(healthy["invasion"]["I"].number(), 1, 1e-9);
  EXPECT_EQ(healthy["within_face"]["stability"].text(), "stable");
}

TEST_F(Analyze, ReportsALineOfEquilibriaAndASearch) {
  const Json line = of(R"toml(species = ["u", "v"]
kinetics = { u = "u*(1 - u - v)", v = "2*v*(1 - u - v)" }
)toml");
  EXPECT_EQ(line["dimension"].integer(), 1);
  EXPECT_EQ(line["stability"].text(), "marginal");
  EXPECT_EQ(line["characteristic_polynomial"][2].number(), 0);
  EXPECT_EQ(report["completeness"]["verdict"].text(), "not shown");
  EXPECT_THAT(prose, AllOf(HasSubstr("line of equilibria"),
                           HasSubstr("result of a search")));
}

TEST_F(Analyze, SaysSoWhenThereIsNoEquilibrium) {
  of("species = ['u']\nkinetics.u = '1 + u'\n");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(prose, HasSubstr("Found no equilibrium"));
}

TEST_F(Analyze, RefusesKineticsThatUseTime) {
  of("species = ['u']\nkinetics.u = 'u*(2 + sin(t) - u)'\n");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err,
              AllOf(HasSubstr("model.toml:2"), HasSubstr("'u' uses time")));
}

TEST_F(Analyze, GivesPanchalsRouthHurwitzFigures) {
  const std::string model = "params/models/scavenger.toml";
  Json inside = of_file(model);
  expect_near(inside["characteristic_polynomial"],
              {1, 0.8448437, 0.68008, 0.052045}, 5e-6);
  EXPECT_EQ(inside["descartes"]["positive"].integer(), 0);
  EXPECT_EQ(inside["descartes"]["negative"].integer(), 3);
  EXPECT_EQ(report["completeness"]["verdict"].text(), "proved");
  // Example 5.2 is stable only while scavengers stay out.
  const Json &plane = report["equilibria"][2];
  EXPECT_NEAR(plane["state"]["y"].number(), 0.4880, 1e-4);
  EXPECT_EQ(plane["stability"].text(), "unstable");
  EXPECT_EQ(plane["within_face"]["stability"].text(), "stable");

  inside = of_file(model, {"r=0.5", "k=100", "a=0.5", "b=0.5", "d=0.5", "f=0.1",
                           "g=0.5", "h=0.1", "i=0.1"});
  expect_near(inside["characteristic_polynomial"],
              {1, 0.041538, 0.4892535, 0.02166}, 5e-6);
  EXPECT_NEAR(inside["hurwitz_minors"][1].number(), -0.001337, 1e-6);
  EXPECT_NEAR(report["equilibria"][2]["invasion"]["z"].number(), 0.098, 1e-9);
}

TEST_F(Analyze, ScavengersThatOverflowWithoutPreyAreABlowUp) {
  // Without prey, log z grows exponentially, and z overflows by time 4.
  outcome = testing::run_warren({"ode", "params/models/scavenger.toml", "--out",
                                 folder.path(), "--set", "initial.x=0", "--set",
                                 "initial.y=100", "--set", "initial.z=100"});
  EXPECT_EQ(outcome.status, 1);
}

TEST_F(Analyze, CorrectsPanchalsFittedFigures) {
  // The example rounds the parameters to five digits.
  const Json inside = of_file("params/panchal_scavenger_patches.toml");
  EXPECT_NEAR(inside["jacobian"][0][0].number(), 0.3233, 2e-4);
  expect_near(inside["characteristic_polynomial"],
              {1, 0.1330897, 0.4037907, 0.0303397}, 2e-4);
  EXPECT_NEAR(inside["hurwitz_minors"][1].number(), 0.023401, 1e-4);
}

TEST_F(Analyze, LetsYoungAndAdultsInvadeTogether) {
  const Json inside = of_file("params/models/rhino_tiger.toml");
  EXPECT_NEAR(inside["observables"]["balance"].number(), 2.42139 / 3.19814,
              1e-5);
  // The greater eigenvalue of ((-27, 45), (22, -10.3)).
  const double growth = (-37.3 + std::sqrt(16.7 * 16.7 + 4 * 990)) / 2;
  const Json &invasion = report["equilibria"][0]["invasion"];
  EXPECT_NEAR(invasion["x1"].number(), growth, 1e-9);
  EXPECT_NEAR(invasion["x2"].number(), growth, 1e-9);
  EXPECT_EQ(invasion["y"].number(), -1);
}

TEST_F(Analyze, ReportsCertificatesWithTheirWorking) {
  const Json inside = of(R"toml(species = ["u", "v"]
kinetics = { u = "u*(1 - u - v/2)", v = "v*(1 - v - u/2)" }
)toml");
  EXPECT_EQ(inside["lyapunov"]["verdict"].text(), "proved");
  for (const char *name :
       {"positivity", "boundedness", "persistence", "dulac"}) {
    EXPECT_EQ(report[name]["verdict"].text(), "proved") << name;
    EXPECT_THAT(prose, HasSubstr(report[name]["reason"].text()));
    EXPECT_GT(report[name]["working"].size(), 0) << name;
  }
}

} // namespace
} // namespace warren
