#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;

class WellMixedCommands : public ::testing::Test {
protected:
  Outcome run_on_file(const std::string &command, const std::string &file) {
    return run_warren(
        {command, file, "--json", "--out", (folder.path() / "out").string()});
  }
  Outcome run_on_text(const std::string &command, const std::string &toml) {
    return run_on_file(command, folder.write("model.toml", toml).string());
  }

  ScratchFolder folder;
};

TEST_F(WellMixedCommands, OdeWritesEachFrameWithTheObservables) {
  const Outcome outcome = run_on_text("ode", R"toml(species = ["u", "v"]
    kinetics.u = "-u"
    initial = { u = 1, v = 4 }
    observables.share = "total(u)/total(v)"
    time = { start = 2, end = 3, every = 0.1 })toml");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_NEAR(outcome.json()["observables"]["share"].number(), std::exp(-1) / 4,
              1e-10);
  const std::string table = folder.read("out/trajectory.csv");
  EXPECT_THAT(table, ::testing::StartsWith("time,u,v,share\n2,1,4,0.25\n"));
  EXPECT_EQ(std::ranges::count(table, '\n'), 12);
}

TEST_F(WellMixedCommands, OdeKeepsTheFramesBeforeABlowUp) {
  const Outcome outcome = run_on_text("ode", R"toml(species = ["u"]
    kinetics.u = "u^2"
    initial.u = 1
    time = { end = 2, every = 0.3 })toml");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("'u' blows up at time 1"));
  EXPECT_EQ(outcome.json()["status"].text(), "failed");
  EXPECT_EQ(std::ranges::count(folder.read("out/trajectory.csv"), '\n'), 5);
}

TEST_F(WellMixedCommands, AskForADomainOnlyIfSomethingVariesOverIt) {
  for (const char *command : {"ode", "validate"}) {
    const Outcome outcome =
        run_on_text(command, "species = ['u']\ninitial.u = 'x'\ntime.end = 1");
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("[domain]"));
  }
}

TEST_F(WellMixedCommands, OdeSaysWhatItAveraged) {
  const Outcome outcome = run_on_file("ode", "params/fox_rabbit.toml");
  ASSERT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.json()["note"].text(), HasSubstr("K, the initial R"));
  EXPECT_THAT(outcome.err, HasSubstr("A source and a sink"));
}

TEST_F(WellMixedCommands, ValidateRunsEveryLimitByBothMethods) {
  for (const char *file :
       {"params/fox_rabbit.toml", "params/two_territories.toml",
        "params/models/rhino_tiger.toml"}) {
    const Outcome outcome = run_on_file("validate", file);
    EXPECT_EQ(outcome.status, 0) << outcome.out;
    EXPECT_EQ(outcome.json()["checks"].size(), 10) << file;
    EXPECT_EQ(outcome.json()["skipped"].size(), 0) << file;
  }
}

} // namespace
} // namespace warren::testing
