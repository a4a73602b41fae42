#include <cmath>
#include <functional>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/random.hpp"
#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using Values = std::vector<std::pair<std::string, double>>;

constexpr const char *volterra = R"toml(species = ["hare", "lynx"]
  parameters = { a = 1, b = 1, c = 1, d = 1 }
  kinetics = { hare = "(a - b*lynx)*hare", lynx = "(d*hare - c)*lynx" }
  initial = { hare = 30, lynx = 4 }
  fit.free = ["a", "b", "c", "d"])toml";

constexpr const char *logistic = R"toml(species = ["N"]
  parameters = { r = 1, K = 1, other = 1 }
  kinetics.N = "r*N*(1 - N/K)"
  initial.N = 5
  fit.free = ["r", "K"])toml";

double logistic_curve(double t) { return 100 / (1 + 19 * std::exp(-0.7 * t)); }

class FitCommand : public ::testing::Test {
protected:
  Outcome run(std::vector<std::string> words,
              const std::vector<std::string> &changes) {
    for (const std::string &change : changes)
      words.insert(words.end(), {"--set", change});
    words.insert(words.end(), {"--out", folder.path() / "out"});
    return run_warren(words);
  }

  Outcome fit(const std::string &toml, const fs::path &table,
              const std::vector<std::string> &changes = {}) {
    return run({"fit", folder.write("model.toml", toml), table}, changes);
  }

  /// Counts of N at times 0 to 14, with normal noise.
  fs::path table_of(const std::function<double(double)> &curve, double noise) {
    std::string text = "year,N\n";
    for (int t = 0; t < 15; ++t)
      text += fmt::format("{},{}\n", 2000 + t,
                          curve(t) + noise * normal_draw(3, t));
    return folder.write("census.csv", text);
  }

  /// The trajectory of `warren ode`, which shares no integrator with `fit`.
  fs::path simulated(const std::string &toml,
                     const std::vector<std::string> &changes) {
    const Outcome made = run({"ode", folder.write("true.toml", toml)}, changes);
    EXPECT_EQ(made.status, 0) << made.err;
    return folder.write("census.csv", folder.read("out/trajectory.csv"));
  }

  [[nodiscard]] Json report() const {
    return Json::parse(folder.read("out/fit.json"));
  }

  [[nodiscard]] Json estimate(const std::string &name) const {
    return report()["parameters"][name];
  }

  void expect_estimates(const Values &expected, double relative) const {
    for (const auto &[name, value] : expected)
      EXPECT_NEAR(estimate(name)["value"].number() / value, 1, relative)
          << name;
  }

  ScratchFolder folder;
};

TEST_F(FitCommand, ReachesTheLynxAndHareOptimaFromOnes) {
  const fs::path table = "../shared/public/census/hudson-bay-lynx-hare.csv";
  if (!fs::exists(table))
    GTEST_SKIP() << table << " is absent";
  const std::string all = "fit.free=[a,b,c,d,hare,lynx]";
  // Worked out independently, and given to six figures.
  for (const std::string start : {"fit.start=auto", "fit.start=network"}) {
    SCOPED_TRACE(start);
    ASSERT_EQ(fit(volterra, table, {start}).status, 0);
    expect_estimates(
        {{"a", 0.547536}, {"b", 0.0281195}, {"c", 0.843171}, {"d", 0.0265575}},
        1e-4);
    ASSERT_EQ(fit(volterra, table, {start, all}).status, 0);
    expect_estimates({{"a", 0.481199}, {"d", 0.027533}, {"lynx", 3.86187}},
                     1e-4);
    ASSERT_EQ(fit(volterra, table, {start, all, "fit.loss=log"}).status, 0);
    expect_estimates({{"b", 0.0271653}, {"c", 0.796387}, {"hare", 34.6024}},
                     1e-4);
    EXPECT_NEAR(report()["sum_of_squares"].number(), 2.018661, 1e-6);
  }
}

TEST_F(FitCommand, AStraightLineGetsTheErrorsOfLinearRegression) {
  // For y = 1, 3, 4, 8 at t = 0 to 3: slope 2.2, intercept 0.7, s^2 = 1.8/2.
  const fs::path table = folder.write("line.csv", "t,N\n0,1\n1,3\n2,4\n3,8\n");
  ASSERT_EQ(fit(logistic, table, {"kinetics.N=r", "fit.free=[r,N]"}).status, 0);
  expect_estimates({{"r", 2.2}, {"N", 0.7}}, 1e-5);
  EXPECT_NEAR(estimate("r")["std_error"].number(), std::sqrt(0.9 / 5), 1e-7);
  EXPECT_NEAR(estimate("N")["std_error"].number(), std::sqrt(0.9 * 0.7), 1e-7);
  EXPECT_NEAR(report()["correlations"]["r"]["N"].number(),
              -1.5 / std::sqrt(3.5), 1e-7);
  EXPECT_NEAR(report()["rmse"].number(), std::sqrt(1.8 / 4), 1e-7);
  EXPECT_THAT(
      folder.read("out/residuals.csv"),
      HasSubstr("time,observed,fitted,residual,loss_residual,species\n"));
}

TEST_F(FitCommand, EachLossWeighsTheCountsInItsOwnWay) {
  // Both species stay at r. The optima are the mean, the geometric mean of
  // what is not zero, and the mean with weights 1/2^2 and 1/8^2.
  const std::string level = R"toml(species = ["A", "B"]
    parameters.r = 1
    initial = { A = "r", B = "r" }
    fit.free = ["r"])toml";
  const fs::path table = folder.write("two.csv", "t,A,B\n0,2,0\n1,4,8\n");
  ASSERT_EQ(fit(level, table).status, 0);
  expect_estimates({{"r", 3.5}}, 1e-6);
  EXPECT_THAT(fit(level, table, {"fit.loss=log"}).err,
              HasSubstr("leaves out 1 count of zero for 'B'"));
  expect_estimates({{"r", 4}}, 1e-6);
  ASSERT_EQ(fit(level, table, {"fit.loss=normalised"}).status, 0);
  expect_estimates({{"r", (16 * 3 + 4) / 17.0}}, 1e-6);
}

TEST_F(FitCommand, FindsManyCyclesInAnyUnitsWithoutAnAlias) {
  for (const double unit : {1e-4, 1e5}) {
    const std::vector<std::string> start{
        fmt::format("initial.hare={}", 30 * unit),
        fmt::format("initial.lynx={}", 4 * unit)};
    std::vector<std::string> truth{"a=0.055",
                                   "c=0.08",
                                   "time.end=1000",
                                   "time.every=20",
                                   fmt::format("b={}", 0.0028 / unit),
                                   fmt::format("d={}", 0.0024 / unit)};
    truth.insert(truth.end(), start.begin(), start.end());
    ASSERT_EQ(fit(volterra, simulated(volterra, truth), start).status, 0);
    // Both integrations are good to about 1e-9.
    expect_estimates({{"a", 0.055}, {"b", 0.0028 / unit}, {"c", 0.08}}, 1e-6);
  }
}

TEST_F(FitCommand, RecoversTheScavengersFourteenParameters) {
  const std::string toml =
      "extends = \"" + fs::absolute("params/models/scavenger.toml").string() +
      R"toml("
    time = { end = 19.5, every = 0.5 }
    fit.free = ["r", "k", "a", "a0", "b", "b0", "d", "e", "f", "g", "h", "i", "i0", "j"])toml";
  const fs::path table = simulated(toml, {"r=1.3", "k=2.6", "a=0.8", "e=0.7"});
  for (const char *start : {"fit.start=auto", "fit.start=network"}) {
    ASSERT_EQ(fit(toml, table, {start}).status, 0) << start;
    // No one of 120 residuals can then reach 1e-4.
    EXPECT_LT(report()["sum_of_squares"].number(), 1e-8) << start;
  }
  EXPECT_EQ(report()["stages"][1]["name"].text(), "network");
  EXPECT_LT(report()["stages"][1]["network_loss"].number(),
            report()["stages"][0]["network_loss"].number());
  EXPECT_EQ(report()["stages"][2]["name"].text(), "bfgs");
}

TEST_F(FitCommand, NamesWhatTheDataCannotTellApart) {
  const fs::path table = table_of(logistic_curve, 1);
  Outcome outcome =
      fit(logistic, table,
          {"kinetics.N=r*other*N*(1 - N/K)", "fit.free=[r,K,other]"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("cannot tell apart 'r' and 'other'"));
  EXPECT_TRUE(estimate("r")["std_error"].is_null());
  const double error = estimate("K")["std_error"].number();

  outcome = fit(logistic, table, {"fit.free=[r,K,other]"});
  EXPECT_THAT(outcome.err, HasSubstr("do not determine 'other'"));
  EXPECT_EQ(estimate("other")["value"].number(), 1); // As typed.
  EXPECT_NEAR(estimate("K")["std_error"].number() / error, 1, 1e-3);

  // Growth that never slows down says nothing of K.
  outcome = fit(logistic,
                table_of([](double t) { return 5 * std::exp(t * t / 99); }, 0),
                {"fit.bounds={K=[0,inf]}"});
  EXPECT_THAT(outcome.err, HasSubstr("do not determine 'K'"));
}

TEST_F(FitCommand, NamesASecondOptimumThatFitsAsWell) {
  // r and 6 - r give the same model.
  const Outcome outcome = fit(logistic, table_of(logistic_curve, 1),
                              {"kinetics.N=r*(6 - r)/10*N*(1 - N/K)"});
  EXPECT_THAT(outcome.err, HasSubstr("Do not trust the standard error of 'r'"));
  EXPECT_NEAR(estimate("r")["value"].number() + estimate("r")["rival"].number(),
              6, 0.1);
}

TEST_F(FitCommand, KeepsToBoundsAndChangesSignOnlyWithoutThem) {
  Outcome outcome =
      fit(logistic, table_of(logistic_curve, 1), {"fit.bounds={K=[1,90]}"});
  EXPECT_THAT(outcome.err, HasSubstr("'K' sits on its upper bound, 90"));
  EXPECT_EQ(estimate("K")["value"].number(), 90);
  EXPECT_TRUE(estimate("K")["std_error"].is_null());

  const fs::path table =
      table_of([](double t) { return 5 * std::exp(-t / 4); }, 0);
  outcome = fit(logistic, table, {"kinetics.N=r*N", "fit.free=[r]"});
  EXPECT_THAT(outcome.err, HasSubstr("'r' has changed sign"));
  expect_estimates({{"r", -0.25}}, 1e-6);
}

TEST_F(FitCommand, APoorLocalOptimumIsNotPresentedWithConfidence) {
  const fs::path table =
      table_of([](double t) { return 5 + std::sin(0.5 * t); }, 0.05);
  const Outcome outcome =
      fit(logistic, table,
          {"kinetics.N=r*cos(r*t)", "r=2", "fit.free=[r]", "fit.start=given"});
  EXPECT_THAT(outcome.err, HasSubstr("may be only a local optimum"));
}

TEST_F(FitCommand, NoConvergenceSaysSoAndFails) {
  const fs::path table = table_of(logistic_curve, 1);
  Outcome outcome =
      fit(logistic, table, {"fit.start=given", "fit.iterations=1"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("did not converge"));
  EXPECT_TRUE(estimate("r")["std_error"].is_null());
  EXPECT_THAT(folder.read("out/fitted.toml"), HasSubstr("did NOT converge"));

  // The first blows up, and the second is no number whatever r and K are.
  for (const std::vector<std::string> &changes :
       {std::vector<std::string>{"kinetics.N=N^2 + r*K", "fit.start=given"},
        std::vector<std::string>{"kinetics.N=r*K*sqrt(-1 - N^2)"}}) {
    fs::remove_all(folder.path() / "out");
    outcome = fit(logistic, table, changes);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("cannot be followed to the last count"));
    EXPECT_FALSE(fs::exists(folder.path() / "out/fitted.toml"));
  }
}

TEST_F(FitCommand, TheFittedFileStandsAlone) {
  folder.write("maps/patches.csv", "name,area,food\nwest,1,1\neast,1,1\n");
  folder.write("maps/links.csv", "from,to,weight\nwest,east,1\n");
  folder.write("maps/base.toml", R"toml(title = "A \"wood\"\\"
    species = ["N"]
    parameters = { "ρ" = 1, K = 1, twice = "2*K" }
    kinetics.N = "ρ*food*N*(1 - N/twice)"
    mechanism = [{ rule = "N -> N'", rate = 0.5 }]
    domain = { patches = "patches.csv", links = "links.csv" })toml");
  const std::string toml =
      "extends = 'maps/base.toml'\nfit.free = ['ρ', 'K', 'N']";
  const Outcome fitted = fit(toml, table_of(logistic_curve, 0));
  ASSERT_EQ(fitted.status, 0) << fitted.err;
  expect_estimates({{"ρ", 0.7}, {"K", 50}, {"N", 5}}, 1e-6);
  EXPECT_NEAR(report()["equilibria"][1]["state"]["N"].number(), 100, 1e-4);
  EXPECT_EQ(report()["equilibria"][1]["stability"].text(), "stable");

  fs::remove(folder.path() / "maps/base.toml");
  const std::string file = folder.path() / "out/fitted.toml";
  EXPECT_NEAR(run({"ode", file, "--json"}, {}).json()["state"]["N"].number(),
              logistic_curve(14), 1e-4);
  for (const char *command : {"check", "run", "analyze"})
    EXPECT_EQ(run({command, file}, {}).status, 0) << command;
}

TEST_F(FitCommand, TheExampleFindsItsTruthAndRepeats) {
  const std::string stem = "params/fit/voles_and_weasels";
  const Outcome outcome = run({"fit", stem + ".toml", stem + ".csv"}, {});
  ASSERT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.err, "");
  for (const auto &[name, truth] : Values{{"r", 2},
                                          {"K", 900},
                                          {"a", 40},
                                          {"half", 250},
                                          {"b", 2.2},
                                          {"d", 1.1}})
    EXPECT_NEAR(estimate(name)["value"].number(), truth,
                3 * estimate(name)["std_error"].number())
        << name;
  EXPECT_EQ(run({"fit", stem + ".toml", stem + ".csv"}, {}).out, outcome.out);
}

TEST_F(FitCommand, AnEventInCalendarYearsNeedsAClockInThem) {
  const fs::path table = table_of(
      [](double t) { return t < 5 ? 5 * std::exp(t / 4) : std::exp(t / 4); },
      0);
  const std::string culled = R"toml(species = ["N"]
    parameters.r = 1
    kinetics.N = "r*N"
    initial.N = 5
    event = [{ time = 2005, set = { N = "N/5" } }]
    fit.free = ["r"])toml";
  EXPECT_THAT(fit(culled, table).err, HasSubstr("plays no part in the fit"));
  EXPECT_EQ(fit(culled, table, {"time.start=2000", "time.end=2014"}).err, "");
  expect_estimates({{"r", 0.25}}, 1e-6);
}

TEST_F(FitCommand, MistakesNameTheirCause) {
  const fs::path table = table_of(logistic_curve, 0);
  const std::string timed =
      std::string(logistic) + "\nevent = [{ time = '2*r', set = { N = 1 } }]";
  for (const auto &[outcome, words] :
       std::vector<std::pair<Outcome, std::string>>{
           {fit("species = ['N']", table), "needs a [fit] table"},
           {fit(logistic, table, {"fit.free=[k]"}), "Did you mean 'K'?"},
           {fit(logistic, table, {"fit.free=[r,r]"}), "lists 'r' twice"},
           {fit(logistic, table, {"fit.bounds={r=[2,1]}"}),
            "a larger upper one"},
           {fit(logistic, table, {"fit.loss=logs"}), "Did you mean 'log'?"},
           {fit(timed, table), "'r' sets the time at"},
           {fit(logistic, folder.write("a.csv", "t,N\n0,1\n1,-2\n2,3\n"),
                {"fit.loss=log"}),
            "a.csv:3: the count of 'N' is -2"},
           {fit(logistic, folder.write("b.csv", "t,N\n0,1\n1,2\n"),
                {"fit.free=[r,K,N]"}),
            "2 counts cannot determine 3 unknowns"}}) {
    EXPECT_EQ(outcome.status, 2) << words;
    EXPECT_THAT(outcome.err, HasSubstr(words));
  }
}

} // namespace
} // namespace warren::testing
