#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"
#include "warren/warren.hpp"

namespace warren::testing {
namespace {

/// The library must say what `warren run` says, which includes `words`.
void expect_the_warnings_of_run(const std::string &model,
                                const std::string &words) {
  ScratchFolder folder;
  const std::string file = folder.write("model.toml", model + R"toml(
    species = ["u"]
    domain = { size = [1], cells = [8] }
    time = { end = 1, every = 0.1 })toml");
  const Outcome run = run_warren({"run", file, "--json", "--threads", "1",
                                  "--out", folder.path() / "out"});
  ASSERT_EQ(run.status, 0) << run.err;
  const Json report = run.json();
  Warnings expected;
  for (const Json &warning : report["warnings"].items())
    expected.push_back(warning.text());
  EXPECT_THAT(expected, ::testing::Contains(::testing::HasSubstr(words)));

  Simulation at_once(ParameterFile(file), 1);
  at_once.advance_to(1);
  EXPECT_EQ(at_once.warnings(), expected);

  Simulation by_steps(ParameterFile(file), 1);
  for (int k = 1; k <= 20; ++k) {
    by_steps.advance_to(0.05 * k);
    EXPECT_LE(by_steps.warnings().size(), expected.size());
  }
  EXPECT_EQ(by_steps.warnings(), expected);
}

TEST(LibraryWarnings, AKeyOfAnotherMethodIsNamed) {
  expect_the_warnings_of_run("solver.replicates = 5", "has no effect");
}

TEST(LibraryWarnings, ADiffusivityThatIsNegativeOnlyInMidRunIsSeen) {
  expect_the_warnings_of_run(
      "initial.u = 1\ndiffusion.u = '0.01*((t - 0.5)^2 - 0.02)'", "ill-posed");
}

TEST(LibraryWarnings, AnInfiniteObservableIsNamed) {
  expect_the_warnings_of_run("observables.ratio = '1/total(u)'", "'ratio'");
}

TEST(LibraryWarnings, AnObservableThatSomeReplicatesLackIsNamed) {
  expect_the_warnings_of_run(R"toml(initial.u = 1
    kinetics.u = "-u"
    observables.centre = "total(x*u)/total(u)"
    solver = { method = "stochastic", replicates = 40 })toml",
                             "is no number in some replicates");
}

} // namespace
} // namespace warren::testing
