#include <cmath>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

class TypedFile : public ::testing::Test {
protected:
  Outcome warren(const std::string &command, const std::string &toml,
                 const std::string &setting = "solver.method=cells") {
    return run_warren({command, folder.write("model.toml", toml), "--json",
                       "--set", setting, "--out", folder.path() / "out"});
  }

  static void expect_refusal(const Outcome &outcome,
                             const std::string &message) {
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, ::testing::HasSubstr(message));
  }

  ScratchFolder folder;
};

using Events = TypedFile;

const std::string culled = R"toml(species = ["u", "bag"]
kinetics.u = "u"
initial.u = 1
domain = {size = [1], cells = [8]}
time = {end = 0.9, every = 0.3}
solver.tolerance = 1e-8
)toml";

TEST_F(Events, HappenAtTheirTimesInEveryMethod) {
  const std::string toml = culled + R"(
event = [{time = [0, 0.4, 0.9], set = {u = "u/2", bag = "bag + u/2"}}])";
  const double left = std::exp(0.9) / 8;
  const double bag = 0.5 + std::exp(0.4) / 4 + left;
  // A hundred steps' worth of the tolerance.
  for (const std::string method : {"cells", "continuum"}) {
    const Json report = warren("run", toml, "solver.method=" + method).json();
    EXPECT_NEAR(report["species"]["u"]["total"].number(), left, 1e-6) << method;
    EXPECT_NEAR(report["species"]["bag"]["total"].number(), bag, 1e-6)
        << method;
  }
  const Json report = warren("ode", toml).json();
  EXPECT_NEAR(report["state"]["u"].number(), left, 1e-6);
  EXPECT_NEAR(report["state"]["bag"].number(), bag, 1e-6);
  EXPECT_THAT(folder.read("out/trajectory.csv"),
              ::testing::HasSubstr("\n0,0.5,0.5"));
}

TEST_F(Events, ACullOfPartOfTheDomainTakesThatPartsShare) {
  const std::string toml = culled + R"toml(
event = [{time = 0.9, set = {u = "if(x < 0.25, 0, u)"}}])toml";
  for (const std::string method : {"cells", "continuum"})
    EXPECT_NEAR(warren("run", toml, "solver.method=" + method)
                    .json()["species"]["u"]["total"]
                    .number(),
                0.75 * std::exp(0.9), 1e-6)
        << method;
  EXPECT_NEAR(warren("ode", toml).json()["state"]["u"].number(),
              0.75 * std::exp(0.9), 1e-6);
}

TEST_F(Events, MistakesAreNamed) {
  const auto with = [&](const std::string &event) {
    return warren("run", culled + "event = [{" + event + "}]");
  };
  expect_refusal(with("time = 0.5, set = {v = 1}"), "model.toml:7");
  EXPECT_THAT(with("time = 5, set = {u = 1}").err,
              ::testing::HasSubstr("never happens"));
  EXPECT_THAT(with("time = 0.5, set = {u = 'u - 9'}").err,
              ::testing::HasSubstr("negative density"));
  const Outcome undefined = with("time = 0.5, set = {u = 'u/bag'}");
  EXPECT_EQ(undefined.status, 1);
  EXPECT_NEAR(undefined.json()["species"]["u"]["total"].number(), std::exp(0.5),
              1e-6);
}

class PatchTables : public TypedFile {
protected:
  Outcome on(const std::string &patches, const std::string &links,
             const std::string &command = "run",
             const std::string &setting = "solver.method=cells") {
    folder.write("p.csv", patches);
    folder.write("l.csv", links);
    return warren(command, R"toml(species = ["u"]
diffusion.u = 1
initial.u = "stock"
domain = {patches = "p.csv", links = "l.csv"}
time.end = 1
solver.tolerance = 1e-8
output.csv = true
)toml",
                  setting);
  }

  const std::string two = "name,area,stock\nwood,1,4\nfen,3,0\n";
  const std::string link = "from,to,weight\nwood,fen,0.5\n";
  /// The difference decays at weight*(1/1 + 1/3), about the mean of 1.
  const double in_the_wood = 1 + 3 * std::exp(-0.5 * 4 / 3);
};

TEST_F(PatchTables, DensitiesEvenOutByAreaAndWeight) {
  const Json report = on(two, link).json();
  EXPECT_NEAR(report["species"]["u"]["max"].number(), in_the_wood, 1e-6);
  EXPECT_NEAR(report["species"]["u"]["total"].number(), 4, 1e-13);
  EXPECT_THAT(folder.read("out/final.csv"),
              ::testing::StartsWith("u,cell_measure,patch_name\n"));
  EXPECT_THAT(folder.read("out/final.csv"), ::testing::EndsWith(",3,fen\n"));
  EXPECT_EQ(on(two, link, "check").json()["domain"]["measure"].number(), 4);
  EXPECT_DOUBLE_EQ(on(two, link, "ode").json()["state"]["u"].number(), 1);
  EXPECT_EQ(on(two, link, "validate").status, 0);
}

TEST_F(PatchTables, AreReadAsSpreadsheetsSaveThem) {
  const Outcome outcome =
      on("\xEF\xBB\xBFName;Area;stock;Notes;\r\n\"a; "
         "\"\"b\"\"\";1,0;4;wet;\r\nfen; 3 ;0;;\r\n;;;;\r\n",
         "from\tto\tweight\n\"a; \"\"b\"\"\"\tfen\t0,5\nfen\t\"a; "
         "\"\"b\"\"\"\t0.5");
  EXPECT_NEAR(outcome.json()["species"]["u"]["max"].number(), in_the_wood,
              1e-6);
  EXPECT_THAT(outcome.err, ::testing::HasSubstr("count once"));
}

TEST_F(PatchTables, MayHaveTitlesUnitsAndNamesTypedAnotherWay) {
  const Outcome outcome =
      on("Made-up woods, \"2020\n\nName;Area (km²);stock\nforêt;1 000,0;4\n# "
         "wet\nfen;3 000;0\n",
         "```\nfrom,to,weight\nfore\u0302t,Fen,\"500,0\"\n```\n");
  EXPECT_NEAR(outcome.json()["species"]["u"]["max"].number(), in_the_wood,
              1e-6);
}

TEST_F(PatchTables, WhatCanBeReadInTwoWaysIsRefused) {
  expect_refusal(on("name;area;stock\nwood;1,200;0.5\nfen;1;1", link),
                 "p.csv:2: 'area' must be a number");
  expect_refusal(on("name,area (ha),area (km2)\nwood,100,1", link),
                 "could be the column 'area'");
  expect_refusal(on(two + "Fen,1,1", link + "wood,FEN,1"),
                 "'FEN' is not a patch");
  expect_refusal(
      on("name,area,Stock\nwood,1,4\nfen,3,0", link, "run", "fields.stock=1"),
      "named almost as the field 'stock'");
}

TEST_F(PatchTables, AGapInAColumnThatIsNotUsedDoesNoHarm) {
  const Outcome outcome =
      on("name,area,stock,height\nwood,1,4,NA\nfen,3,0,20\n", link);
  EXPECT_NEAR(outcome.json()["species"]["u"]["max"].number(), in_the_wood,
              1e-6);
}

TEST_F(PatchTables, MistakesAreNamedByLine) {
  expect_refusal(on(two, "from,to,weight\nwood,fan,1"),
                 "l.csv:2: 'fan' is not a patch");
  expect_refusal(on(two, link + "fen,wood,2"), "l.csv:3: line 2 already links");
  expect_refusal(on(two + "moor,0,1", link), "p.csv:4: the area of 'moor'");
  expect_refusal(on(two + "moor,1,", link),
                 "p.csv:4: 'stock' must be a number");
  expect_refusal(on("name;area;stock\nwood;1.200;0,5\nfen;1;1", link),
                 "p.csv:2: 'area' must be a number");
  expect_refusal(on(two + "Total,4,4", link), "p.csv:4: this row is the total");
  expect_refusal(on("name,size\nwood,1", link), "needs a column 'area'");
  expect_refusal(on(two, link, "run", "solver.method=continuum"),
                 "no continuum");
  expect_refusal(on(two, link, "compare"), "no continuum");
}

} // namespace
} // namespace warren::testing
