#include <cmath>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;

struct Table {
  std::string header;
  std::vector<std::vector<double>> rows;
};

class RunCommand : public ::testing::Test {
protected:
  Outcome run_file(const fs::path &file,
                   std::vector<std::string> options = {}) {
    options.insert(options.begin(),
                   {"run", file, "--out", folder.path() / "out"});
    return run_warren(options);
  }
  Outcome run(const std::string &toml, std::vector<std::string> options = {}) {
    return run_file(folder.write("model.toml", toml), std::move(options));
  }
  [[nodiscard]] Json report() const {
    return Json::parse(folder.read("out/run.json"));
  }
  [[nodiscard]] Table table(const std::string &name) const {
    std::istringstream lines(folder.read("out/" + name));
    Table table;
    std::getline(lines, table.header);
    for (std::string line; std::getline(lines, line);) {
      std::istringstream cells(line);
      table.rows.emplace_back();
      for (std::string cell; std::getline(cells, cell, ',');)
        table.rows.back().push_back(std::strtod(cell.c_str(), nullptr));
    }
    return table;
  }

  ScratchFolder folder;
};

const std::string still = R"toml(species = ["u"]
initial.u = "x + 10*y"
domain = {size = [2, 1], cells = [4, 2]}
time = {start = 2, end = 3, every = 0.1}
observables = {square = "u^2", average = "mean(u)", ratio = "total(u)/total(t)"}
probes.middle = [1, 0.5]
output.csv = true
)toml";

TEST_F(RunCommand, FramesLandOnTheirTimes) {
  ASSERT_EQ(run(still).status, 0);
  const Table totals = table("totals.csv");
  EXPECT_EQ(totals.header, "time,u_total,u_min,u_max,square,average,ratio");
  ASSERT_EQ(totals.rows.size(), 11);
  for (int k = 0; k <= 10; ++k)
    EXPECT_DOUBLE_EQ(totals.rows[k][0], 2 + k / 10.0);
}

TEST_F(RunCommand, ReportsObservablesProbesAndTheFinalState) {
  const Json json = run(still, {"--json"}).json();
  EXPECT_EQ(json["status"].text(), "done");
  EXPECT_EQ(json["unknowns"].integer(), 8);
  EXPECT_DOUBLE_EQ(json["species"]["u"]["total"].number(), 12);
  // Over the cells' centres, x has the variance 5/16 and 10 y has 25/4.
  EXPECT_DOUBLE_EQ(json["observables"]["square"].number(),
                   2 * (36 + 5.0 / 16 + 6.25));
  EXPECT_DOUBLE_EQ(json["observables"]["average"].number(), 6);
  EXPECT_DOUBLE_EQ(json["observables"]["ratio"].number(), 2);
  EXPECT_DOUBLE_EQ(json["probes"]["middle"]["u"].number(), 6);
  EXPECT_EQ(table("probes.csv").header, "time,middle_u");

  const Table final = table("final.csv");
  EXPECT_EQ(final.header, "pos_x,pos_y,u,cell_measure");
  EXPECT_THAT(final.rows.at(1), ::testing::ElementsAre(0.75, 0.25, 3.25, 0.25));
}

TEST_F(RunCommand, ReplacesItsOwnFilesAndNoOthers) {
  ASSERT_EQ(run(still).status, 0);
  folder.write("out/notes.txt", "mine");
  ASSERT_EQ(
      run(still, {"--set", "output.csv=false", "--set", "output.vtk=false"})
          .status,
      0);
  EXPECT_FALSE(fs::exists(folder.path() / "out/final.csv"));
  EXPECT_FALSE(fs::exists(folder.path() / "out/solution.pvd"));
  EXPECT_EQ(folder.read("out/notes.txt"), "mine");
}

TEST_F(RunCommand, BadInputLeavesEarlierResultsAlone) {
  ASSERT_EQ(run(still).status, 0);
  const Outcome outcome = run(still + "probes.away = [5, 5]\n");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("model.toml:8"));
  EXPECT_EQ(table("totals.csv").rows.size(), 11);
}

TEST_F(RunCommand, ABlowUpFailsAndKeepsTheFramesSoFar) {
  const Outcome outcome = run(R"toml(species = ["hare"]
kinetics.hare = "hare^2"
initial.hare = 1
domain = {size = [1], cells = [4]}
time = {end = 2, every = 0.3}
)toml");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("'hare' blows up"));
  EXPECT_EQ(report()["status"].text(), "failed");
  EXPECT_NEAR(report()["time"].number(), 1, 1e-3);
  ASSERT_EQ(table("totals.csv").rows.size(), 4);
  EXPECT_NEAR(table("totals.csv").rows[3][1], 10, 0.01);
  EXPECT_THAT(folder.read("out/solution.pvd"), HasSubstr("timestep=\"0.6\""));
}

TEST_F(RunCommand, WarnsWhenTheEquationsBecomeIllPosed) {
  const Outcome outcome = run(R"toml(species = ["F", "R"]
definitions.Z = "1 - F - R"
kinetics.R = "R*(1 - R/2)"
mechanism = [{rule = "F + Z' -> F' + Z", rate = 0.01}]
initial = {F = "0.1 + 0.1*x", R = 0.1}
domain = {size = [1], cells = [8]}
time.end = 6
)toml");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("by time"));
  EXPECT_THAT(outcome.err, HasSubstr("the factor 'Z'"));
}

TEST_F(RunCommand, KineticsNeedOnlyALimitWhereASpeciesIsAbsent) {
  const std::string half_empty =
      "species = ['u']\ninitial.u = [0, 0.5]\n"
      "domain = {size = [2], cells = [2]}\ntime.end = 1\n";
  ASSERT_EQ(run(half_empty + "kinetics.u = '-u*log(u)'").status, 0);
  EXPECT_NEAR(report()["species"]["u"]["total"].number(),
              std::pow(0.5, std::exp(-1)), 1e-4);
  EXPECT_EQ(run(half_empty + "kinetics.u = 'log(u)'").status, 2);
}

TEST_F(RunCommand, EveryExampleRunsCleanlyAndStaysNonNegative) {
  int count = 0;
  for (const auto &entry : fs::directory_iterator("params")) {
    if (entry.path().extension() != ".toml")
      continue;
    ++count;
    const Outcome outcome = run_file(entry.path());
    ASSERT_EQ(outcome.status, 0) << entry.path() << outcome.err;
    EXPECT_EQ(outcome.err, "") << entry.path();
    const Json json = report();
    for (const auto &[name, summary] : json["species"].members())
      EXPECT_GE(summary["min"].number(), 0) << entry.path() << name;
  }
  EXPECT_GE(count, 10);
}

TEST_F(RunCommand, ExamplesWithExactSolutionsMeetThem) {
  ASSERT_EQ(run_file("params/two_territories.toml").status, 0);
  EXPECT_NEAR(report()["probes"]["west"]["F"].number(),
              0.5 + 0.4 * std::exp(-4), 1e-4);
  ASSERT_EQ(run_file("params/shakil_5_1_fox_autocatalysis.toml").status, 0);
  EXPECT_NEAR(report()["species"]["F"]["max"].number(), 0.25, 1e-3);
}

} // namespace
} // namespace warren::testing
