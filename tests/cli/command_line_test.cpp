#include <gmock/gmock.h>

#include "base/available_cores.hpp"
#include "cli/command.hpp"
#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using testing::Outcome;
using testing::run_warren;
using testing::ScratchFolder;

/// The frame round a made-up command, `survey`, whose work each test chooses.
class CommandLine : public ::testing::Test {
protected:
  Outcome run(std::vector<std::string> args) {
    std::ostringstream out;
    std::ostringstream err;
    const int status = run_command_line({survey}, std::move(args), out, err);
    return {status, out.str(), err.str()};
  }

  Outcome run_survey(std::vector<std::string> options = {}) {
    options.insert(options.begin(), {"survey", file, "--out", results});
    return run(std::move(options));
  }

  ScratchFolder folder;
  std::string file = folder.write("hares.toml", "species = [\"hare\"]\n");
  std::string results = folder.path() / "results";
  Command survey{
      .name = "survey",
      .summary = "Count the animals.",
      .options = {{"--levels", Option::integer, "N", "How many grids."},
                  {"--step", Option::number, "H", "A length."},
                  {"--range", Option::pair, "LO HI", "Two ends."},
                  {"--resume", Option::flag, "", "Carry on."},
                  {"DATA", Option::word, "", "A table."}},
      .run = [](CommandContext &context) {
        context.out << "12 hares\n";
        context.report["hares"] = 12;
        context.warnings.emplace_back("fog");
        context.show_warnings();
        context.warnings.insert(context.warnings.end(), {"fog", "rain"});
        return exit_done;
      }};
};

TEST_F(CommandLine, ReportsGoToTheScreenAndTheFolderAndWarningsComeOnce) {
  const Outcome outcome = run_survey();
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "12 hares\n");
  EXPECT_EQ(outcome.err, "warning: fog\nwarning: rain\n");
  const Json report = Json::parse(folder.read("results/survey.json"));
  EXPECT_EQ(report["hares"].integer(), 12);
  EXPECT_EQ(report["format_version"].integer(), 1);
  EXPECT_EQ(report["warnings"].size(), 2U);
}

TEST_F(CommandLine, JsonReplacesTheHumanReport) {
  const Outcome outcome = run_survey({"--json"});
  EXPECT_EQ(outcome.out, folder.read("results/survey.json"));
  EXPECT_EQ(outcome.json()["status"].text(), "done");
}

TEST_F(CommandLine, OptionsReachTheCommand) {
  Arguments got;
  survey.run = [&](CommandContext &context) {
    got = context.arguments;
    context.report["title"] = context.scenario.title;
    context.report["threads"] = context.threads;
    return exit_done;
  };
  const Outcome outcome =
      run_survey({"--range", "-1", "-.5e1", "--set", "title=First", "--set",
                  "title=Last", "counts.csv", "--levels", "2", "--levels=4",
                  "--resume", "--threads", "3", "--json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(got.pair("--range"), std::pair(-1.0, -5.0));
  EXPECT_EQ(got.integer("--levels"), 4);
  EXPECT_EQ(got.number("--step"), std::nullopt);
  EXPECT_EQ(got.word("DATA"), "counts.csv");
  EXPECT_TRUE(got.flag("--resume"));
  EXPECT_EQ(outcome.json()["title"].text(), "Last");
  EXPECT_EQ(outcome.json()["threads"].integer(), 3);
}

TEST_F(CommandLine, TheDefaultFolderIsNamedAfterTheFile) {
  const fs::path before = fs::current_path();
  fs::current_path(folder.path());
  run({"survey", file});
  fs::current_path(before);
  EXPECT_TRUE(fs::exists(folder.path() / "out/hares/survey.json"));
}

TEST_F(CommandLine, MistakesGetStatusTwoARemedyAndOneJsonDocument) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"survye", file}, "Did you mean 'survey'?"},
      {{file}, "a command must come before"},
      {{"survey"}, "needs FILE"},
      {{"survey", "absent.toml"}, "absent.toml"},
      {{"survey", file, "--thread", "2"}, "Did you mean '--threads'?"},
      {{"survey", file, "--threads", "0"}, "from 1 to"},
      {{"survey", file, "--levels", "2.5"}, "whole number"},
      {{"survey", file, "--step", "nan"}, "takes a number"},
      {{"survey", file, "--range", "1"}, "--range LO HI"},
      {{"survey", file, "--out"}, "--out DIR"},
      {{"survey", file, "a.csv", "r=2"}, "its own --set"},
      {{"survey", file, "--out", file + "/below"}, "cannot make the folder"}};
  for (auto [args, remedy] : cases) {
    args.emplace_back("--json");
    const Outcome outcome = run(args);
    EXPECT_EQ(outcome.status, 2) << remedy;
    EXPECT_THAT(outcome.err, HasSubstr(remedy));
    EXPECT_THAT(outcome.json()["error"].text(), HasSubstr(remedy));
  }
}

TEST_F(CommandLine, BadInputLeavesEarlierResultsAlone) {
  run_survey();
  const std::string earlier = folder.read("results/survey.json");
  EXPECT_EQ(run_survey({"--set", "no.such=1"}).status, 2);
  EXPECT_EQ(folder.read("results/survey.json"), earlier);
}

TEST_F(CommandLine, AFailureKeepsWhatWasReportedSoFar) {
  survey.run = [](CommandContext &context) -> int {
    context.report["time"] = 0.5;
    throw std::bad_alloc();
  };
  const Outcome outcome = run_survey({"--json"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("not enough memory"));
  EXPECT_EQ(outcome.json()["status"].text(), "failed");
  EXPECT_EQ(outcome.json()["time"].number(), 0.5);
  EXPECT_EQ(outcome.out, folder.read("results/survey.json"));
}

TEST_F(CommandLine, ACommandThatWritesNoFilesMakesNoFolder) {
  survey.writes_files = false;
  EXPECT_EQ(run_survey().status, 0);
  EXPECT_FALSE(fs::exists(results));
}

TEST(Help, CoversEveryCommandAndOption) {
  for (const Command &command : command_table()) {
    EXPECT_THAT(run_warren({"--help"}).out, HasSubstr("  " + command.name));
    const Outcome help = run_warren({command.name, "--help"});
    EXPECT_EQ(help.status, 0);
    for (const Option &option : command.options)
      EXPECT_THAT(help.out, HasSubstr(option.name));
  }
  EXPECT_THAT(run_warren({"--version"}).out,
              ::testing::MatchesRegex("warren [0-9]+\\.[0-9]+\\.[0-9]+\n"));
  EXPECT_EQ(run_warren({}).status, 2);
}

TEST(ExamplesCommand, CopiesTitledExamplesWithTheirMeshesAndKeepsChangedOnes) {
  ScratchFolder folder;
  const std::vector<std::string> copy{"examples", "--copy", folder.path(),
                                      "--json"};
  const Json first = run_warren(copy).json();
  EXPECT_EQ(first["warnings"].size(), 0U) << first.dump();
  for (const Json &example : first["examples"].items())
    EXPECT_NE(example["title"].text(), "") << example.dump();
  Warnings warnings;
  const Scenario island =
      read_scenario(folder.path() / "params/fox_rabbit.toml", {}, warnings);
  EXPECT_TRUE(
      fs::equivalent(std::get<MeshFile>(island.required_domain().source).path,
                     folder.path() / "meshes/island.msh"));

  folder.write("params/fox_rabbit.toml", "mine");
  const Json second = run_warren(copy).json();
  EXPECT_EQ(folder.read("params/fox_rabbit.toml"), "mine");
  EXPECT_EQ(second["kept"].size(), 1U);
  EXPECT_EQ(second["copied"].size(), 0U);
}

TEST(AvailableCores, TheTightestEnclosingQuotaCounts) {
  ScratchFolder root;
  root.write("proc/self/cgroup", "0::/jobs/one\n");
  root.write("sys/fs/cgroup/jobs/one/cpu.max", "max 100000\n");
  EXPECT_EQ(cgroup_quota(root.path()), std::nullopt);
  root.write("sys/fs/cgroup/cpu.max", "800000 100000\n");
  root.write("sys/fs/cgroup/jobs/cpu.max", "250000 100000\n");
  EXPECT_EQ(cgroup_quota(root.path()), 2.5);

  root.write("proc/self/cgroup", "4:cpu,cpuacct:/docker/one\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "150000\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "50000\n");
  EXPECT_EQ(cgroup_quota(root.path()), 3.0);
}

} // namespace
} // namespace warren
