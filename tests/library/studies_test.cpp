#include <cmath>
#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "io/output/json.hpp"
#include "run_warren.hpp"
#include "scratch_folder.hpp"
#include "warren/warren.hpp"

namespace {

namespace studies = warren::studies;
using studies::Status;
using testing::HasSubstr;
using warren::testing::ScratchFolder;

/// Logistic growth from u = 1, with r = 1 and K = 4.
double logistic(double t) { return 4 / (1 + 3 * std::exp(-t)); }

class Studies : public testing::Test {
protected:
  ScratchFolder folder;
  std::string path = folder.write("logistic.toml", R"toml(
    species = ["u"]
    parameters = { r = 1, K = 4 }
    kinetics.u = "r*u*(1 - u/K)"
    diffusion.u = 0.1
    initial.u = 1
    observables.twice = "2*u"
    domain = { size = [1], cells = [8] }
    time = { end = 2, every = 0.5 }
    solver.tolerance = 1e-8)toml");
  warren::ParameterFile file{path};
  studies::Execution alone{1};
};

TEST_F(Studies, CheckFindsWhatIsConserved) {
  EXPECT_THAT(studies::check(file).conserved, testing::IsEmpty());
  const auto result = studies::check(file.erase("kinetics"));
  EXPECT_THAT(result.conserved,
              testing::ElementsAre(studies::Values{{"u", 1}}));
  EXPECT_THAT(result.non_negative, testing::ElementsAre("u"));
  EXPECT_GT(result.memory.value_or(0), 0);
}

TEST_F(Studies, OdeFollowsTheLogisticCurve) {
  const auto result = studies::ode(file);
  EXPECT_EQ(result.status, Status::done);
  ASSERT_THAT(result.times, testing::ElementsAre(0, 0.5, 1, 1.5, 2));
  for (std::size_t k = 0; k < result.times.size(); ++k) {
    EXPECT_NEAR(result.series.at("u")[k], logistic(result.times[k]), 1e-7);
    EXPECT_EQ(result.series.at("twice")[k], 2 * result.series.at("u")[k]);
  }
}

TEST_F(Studies, ABlowUpKeepsTheFramesBeforeIt) {
  // u = 1/(1.25 - t)
  const auto result =
      studies::ode(file.set("kinetics.u", "u^2").set("initial.u", 0.8));
  EXPECT_EQ(result.status, Status::failed);
  EXPECT_THAT(result.error, HasSubstr("1.25"));
  ASSERT_EQ(result.times.size(), 3);
  EXPECT_NEAR(result.series.at("u").back(), 4, 1e-5);
  EXPECT_EQ(warren::Json::parse(result.json)["status"].text(), "failed");
}

TEST_F(Studies, ACancelledRunResumesToTheSameTotal) {
  studies::RunOptions options{folder.path() / "out"};
  double share_done = 0;
  studies::Execution halfway = alone;
  halfway.on_progress = [&](std::string_view phase,
                            std::optional<double> share) {
    if (phase == "Solving")
      share_done = *share;
  };
  halfway.is_cancelled = [&] { return share_done >= 0.5; };
  const auto stopped = studies::run(file, options, halfway);
  EXPECT_EQ(stopped.status, Status::interrupted);
  EXPECT_THAT(stopped.time, testing::AllOf(testing::Ge(1), testing::Lt(2)));
  EXPECT_NEAR(stopped.totals.at("u"), logistic(stopped.time), 1e-6);

  options.resume = true;
  const auto resumed = studies::run(file, options, alone);
  EXPECT_EQ(resumed.status, Status::done);
  EXPECT_NEAR(resumed.observables.at("twice"), 2 * logistic(2), 1e-6);
  EXPECT_GT(warren::Json::parse(resumed.json)["resumed_from"].number(), 0);
  EXPECT_EQ(folder.read("out/run.json"), resumed.json);
}

TEST_F(Studies, ARunLeavesTheUsersFilesAlone) {
  folder.write("out/totals.csv", "mine");
  EXPECT_THROW(studies::run(file, {folder.path() / "out"}), warren::InputError);
  EXPECT_EQ(folder.read("out/totals.csv"), "mine");
  EXPECT_THROW(studies::run(file, {}), warren::InputError);
}

TEST_F(Studies, AnalyzeFindsBothEquilibria) {
  const auto result = studies::analyze(file);
  EXPECT_TRUE(result.complete);
  ASSERT_EQ(result.equilibria.size(), 2);
  EXPECT_EQ(result.equilibria[0].stability, "unstable");
  EXPECT_EQ(result.equilibria[1].stability, "stable");
  EXPECT_NEAR(result.equilibria[1].state.at("u"), 4, 1e-12);
  EXPECT_NEAR(result.equilibria[1].eigenvalues.at(0).real(), -1, 1e-12);
}

TEST_F(Studies, BifurcateFindsTheLargestSustainableHarvest) {
  file.set("parameters.h", 0.5).set("kinetics.u", "r*u*(1 - u/K) - h");
  const auto result = studies::bifurcate(file, {"h", 0.5, 2});
  ASSERT_EQ(result.points.size(), 1);
  EXPECT_EQ(result.points[0].type, "fold");
  EXPECT_NEAR(result.points[0].value, 1, 1e-7); // r K/4, at u = K/2.
  EXPECT_NEAR(result.points[0].state.at("u"), 2, 1e-4);
  EXPECT_THROW(studies::bifurcate(file, {"g", 0, 1}), warren::InputError);
}

TEST_F(Studies, FitRecoversTheGrowthRate) {
  std::ostringstream table;
  table.precision(12);
  table << "time,u\n";
  for (int t = 0; t < 8; ++t)
    table << t << ',' << logistic(t) << '\n';
  file.set("parameters.r", 0.6)
      .set("fit.free", {"r"})
      .set("fit.start", "given");
  const auto result =
      studies::fit(file, {folder.write("made_up.csv", table.str())});
  EXPECT_EQ(result.status, Status::done) << result.error;
  EXPECT_NEAR(result.estimates.at("r"), 1, 1e-5);
  EXPECT_LT(result.std_errors.at("r"), 1e-4);
}

TEST_F(Studies, SensitivityMatchesTheDerivativeOfTheSolution) {
  const auto result = studies::sensitivity(file);
  // u depends on r t, so du/dr = (t/r) du/dt.
  const double u = logistic(2);
  EXPECT_NEAR(result.derivatives.at("u").at("r"), 2 * u * (1 - u / 4), 1e-6);
  EXPECT_NEAR(result.elasticities.at("u").at("r"), 2 * (1 - u / 4), 1e-6);
}

TEST_F(Studies, TheSurrogatePredictsBetweenItsSamples) {
  const auto result = studies::surrogate(file, {6, 101, 100});
  EXPECT_NEAR(result.predict(0.777).at("u"), logistic(0.777), 1e-3);
  EXPECT_LT(result.largest_errors.at("u"), 1e-3);
}

TEST_F(Studies, CompareShowsSecondOrderAndTheLawOfLargeNumbers) {
  file.set("initial.u", "2 + cos(pi*x)").set("time.end", 0.5);
  const auto result = studies::compare(file, {2}, alone);
  EXPECT_EQ(result.differences.size(), 2);
  EXPECT_NEAR(result.order.value_or(0), 2, 0.2);

  file.set("solver.individuals", 40).set("solver.replicates", 64);
  // Each fluctuation comes from 512 counts, so the exponent's error is 0.04.
  EXPECT_NEAR(studies::compare(file, {2, true}, alone).order.value_or(0), -0.5,
              0.15);
}

TEST_F(Studies, ValidatePassesBothMethods) {
  const auto result = studies::validate(file, alone);
  EXPECT_EQ(result.status, Status::done);
  for (const char *method : {"cells", "continuum"})
    EXPECT_THAT(result.checks, testing::Contains(testing::Field(
                                   &studies::ValidationCheck::method, method)));
  EXPECT_THAT(result.checks, testing::Each(testing::Field(
                                 &studies::ValidationCheck::passed, true)));
}

TEST_F(Studies, TheReportAndItsWarningsAreThoseOfTheCommand) {
  std::ofstream(path, std::ios::app) << "\nboundary.left.u = { value = 1 }\n";
  const auto printed = [&](const char *command) {
    return warren::testing::run_warren(
               {command, path, "--json", "--out", folder.path() / "out"})
        .out;
  };
  EXPECT_EQ(studies::check(file).json, printed("check"));
  EXPECT_EQ(studies::analyze(file).json, printed("analyze"));
  EXPECT_EQ(studies::sensitivity(file).json, printed("sensitivity"));
  const auto result = studies::ode(file);
  EXPECT_EQ(result.json, printed("ode"));
  EXPECT_THAT(result.warnings, testing::ElementsAre(HasSubstr("is closed")));
}

TEST_F(Studies, EachLongStudyCanBeCancelled) {
  const studies::Execution stop{1, {}, [] { return true; }};
  const std::vector<studies::Result> results{
      studies::run(file, {folder.path() / "out"}, stop),
      studies::ode(file, stop),
      studies::analyze(file, stop),
      studies::bifurcate(file, {"r", 0.5, 2}, stop),
      studies::sensitivity(file, stop),
      studies::surrogate(file, {}, stop),
      studies::compare(file, {}, stop),
      studies::validate(file, stop)};
  for (const studies::Result &result : results)
    EXPECT_EQ(result.status, Status::interrupted) << result.json;
}

} // namespace
