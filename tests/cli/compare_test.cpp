#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

class BothMethods : public ::testing::Test {
protected:
  Outcome warren(const std::string &command,
                 std::vector<std::string> options = {}) {
    options.insert(options.begin(),
                   {command, file, "--out", folder.path(), "--json"});
    return run_warren(options);
  }
  [[nodiscard]] bool has(const std::string &name) const {
    return std::filesystem::exists(folder.path() / name);
  }

  ScratchFolder folder;
  std::string file = folder.write("model.toml", R"toml(
    species = ["u"]
    diffusion.u = 1
    initial.u = "1 + cos(pi*x)"
    domain = { size = [1], cells = [8] }
    time.end = 0.1)toml");
};

TEST_F(BothMethods, CompareReplacesItsOwnFilesAndLeavesThoseOfRun) {
  ASSERT_EQ(warren("run").status, 0);
  const std::string frames = folder.read("solution.pvd");
  const Json report = warren("compare").json();
  ASSERT_EQ(report["levels"].size(), 3);
  EXPECT_EQ(report["levels"][2]["cells"].integer(), 32);
  EXPECT_NEAR(report["order"].number(), 2, 0.1); // The h^4 term is far smaller.
  EXPECT_THAT(folder.read("compare.csv"),
              StartsWith("level,cells,h,difference,time_error,u_difference"));
  EXPECT_TRUE(has("difference_level3.vti"));

  EXPECT_TRUE(warren("compare", {"--levels", "1"}).json()["order"].is_null());
  EXPECT_TRUE(has("difference_level1.vti"));
  EXPECT_FALSE(has("difference_level3.vti"));
  EXPECT_EQ(folder.read("solution.pvd"), frames);
  EXPECT_TRUE(has("run.json"));
}

TEST_F(BothMethods, CompareRefusesTooManyLevelsBeforeItWritesAnything) {
  EXPECT_EQ(warren("compare", {"--levels", "0"}).status, 2);
  const Outcome outcome =
      warren("compare", {"--levels", "12", "--set",
                         "domain={size=[1,1,1],cells=[4,4,4]}"});
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("Use --levels"));
  EXPECT_FALSE(has("compare.csv"));
}

TEST_F(BothMethods, RunTakesTheMethodAndOptionsForPetsc) {
  const Json report = warren("run", {"--set", "solver.method=continuum",
                                     "--set", "solver.degree=3"})
                          .json();
  EXPECT_EQ(report["method"].text(), "continuum");
  EXPECT_EQ(report["unknowns"].integer(), 8 * 3 + 1);
  EXPECT_GT(report["linear_solves"].integer(), 0);

  EXPECT_THAT(warren("run", {"--", "-ksp_type", "cg"}).err,
              HasSubstr("no effect"));
  const Outcome misplaced = warren("run", {"--", "-ts_view", "--quiet"});
  EXPECT_EQ(misplaced.status, 2);
  EXPECT_THAT(misplaced.err, HasSubstr("'--quiet' follows '--'"));
}

} // namespace
} // namespace warren::testing
