#include <cmath>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

class Bifurcate : public ::testing::Test {
protected:
  Outcome sweep(const std::string &parameter, const std::string &low,
                const std::string &high, std::vector<std::string> more = {}) {
    // Rosenzweig and MacArthur's model: foxes invade at K = 1, and cycle
    // from 3.
    const auto file =
        folder.write("model.toml", R"toml(species = ["hare", "fox"]
[parameters]
capacity = 2
[kinetics]
hare = "hare*(1 - hare/capacity) - hare*fox/(1 + hare)"
fox = "hare*fox/(1 + hare) - fox/2"
)toml");
    more.insert(more.begin(), {"bifurcate", file, "--parameter", parameter,
                               "--range", low, high, "--out", folder.path()});
    return run_warren(more);
  }

  ScratchFolder folder;
};

TEST_F(Bifurcate, SaysWhatPersistsAndWritesBothTables) {
  const Outcome outcome = sweep("capacity", "0.5", "4");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("0.5 to 1: only hare persists steadily."));
  EXPECT_THAT(outcome.out, HasSubstr("1 to 3: hare and fox persist steadily."));
  EXPECT_THAT(outcome.out,
              HasSubstr("3 to 4: hare and fox persist in cycles."));
  EXPECT_THAT(folder.read("branches.csv"),
              StartsWith("branch,value,hare,fox,stable,growth,turing\n1,"));
  EXPECT_THAT(folder.read("cycles.csv"),
              StartsWith("family,value,period,hare_min,hare_max,fox_min,"
                         "fox_max,stable,multiplier\n1,3.0"));
}

TEST_F(Bifurcate, ReportsPointsAndCyclesBySpecies) {
  const Json report = sweep("capacity", "0.5", "4", {"--json"}).json();
  ASSERT_EQ(report["points"].size(), 2);
  EXPECT_TRUE(report["points"].items()[0]["frequency"].is_null());
  const Json &hopf = report["points"].items()[1];
  EXPECT_EQ(hopf["type"].text(), "hopf");
  EXPECT_EQ(hopf["criticality"].text(), "supercritical");
  EXPECT_NEAR(hopf["state"]["fox"].number(), 4.0 / 3, 1e-9);
  EXPECT_NEAR(hopf["frequency"].number(), std::sqrt(1.0 / 6), 1e-9);
  const Json &last = report["cycles"].items().back();
  EXPECT_EQ(last["value"].number(), 4);
  EXPECT_TRUE(last["stable"].boolean());
  EXPECT_LT(last["min"]["hare"].number(), 1);
  EXPECT_GT(last["max"]["hare"].number(), 1);
}

TEST_F(Bifurcate, RefusesBadInputWithARemedy) {
  const std::vector<std::pair<Outcome, std::string>> mistakes{
      {sweep("capacty", "0", "1"), "Did you mean 'capacity'?"},
      {sweep("capacity", "2", "2"), "the lower first"},
      {sweep("capacity", "3", "-1"), "the lower first"},
      {sweep("capacity", "1", "2", {"--set", "kinetics.fox=sin(t)*fox"}),
       "`warren ode`"}};
  for (const auto &[outcome, remedy] : mistakes) {
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(remedy));
  }
}

TEST_F(Bifurcate, WarnsOfAParameterThatDoesNothing) {
  const Outcome outcome =
      sweep("capacity", "1", "2", {"--set", "kinetics.hare=-hare"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("nothing changes along the range"));
}

} // namespace
} // namespace warren::testing
