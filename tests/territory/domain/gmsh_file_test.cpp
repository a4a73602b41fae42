#include <cmath>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "sample_meshes.hpp"
#include "scratch_folder.hpp"
#include "territory/domain/gmsh_file.hpp"

namespace warren::testing {
namespace {

using namespace ::testing;
using Lines = std::vector<std::string>;

/// Measures are exact but for round-off.
auto near(double value) { return DoubleNear(value, 1e-12 * value); }

std::string section(const std::string &name, const Lines &lines) {
  return fmt::format("${0}\n{1}\n{2}\n$End{0}\n", name, lines.size(),
                     fmt::join(lines, "\n"));
}

/// Nodes are "number x y z", and elements "number type 2 group entity nodes".
std::string format_2(const Lines &nodes, const Lines &elements,
                     const Lines &names = {}) {
  return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" +
         (names.empty() ? "" : section("PhysicalNames", names)) +
         section("Nodes", nodes) + section("Elements", elements);
}

const Lines square{"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0"};
const Lines halves{"1 2 2 0 1 1 2 3", "2 2 2 0 1 1 3 4"};

/// The unit square: surface 1 is in groups 2 and 7, and surface 2 in 7 and 1.
/// The bottom is in group 0, and also, reversed, in group 5.
const std::string format_4 = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
2 7 "whole park"
2 2 "lower"
$EndPhysicalNames
$Entities
0 1 2 0
1 0 0 0 1 0 0 2 0 -5 0
1 0 0 0 1 1 0 2 2 7 0
2 0 0 0 1 1 0 2 7 1 0
$EndEntities
$Nodes
1 4 1 4
2 1 0 4
1 2 3 4
0 0 0
1 0 0
1 1 0
0 1 0
$EndNodes
$Elements
3 3 1 3
1 1 1 1
1 1 2
2 1 2 1
2 1 2 3
2 2 2 1
3 1 3 4
$EndElements
)";

class GmshFile : public Test {
protected:
  std::unique_ptr<Domain> load(const std::string &content,
                               const std::string &name = "park.msh") {
    return load_domain({MeshFile{folder.write(name, content)}, {"a.toml", 7}},
                       warnings);
  }
  std::string refusal(const std::string &content) {
    try {
      load(content);
    } catch (const InputError &error) {
      EXPECT_THAT(error.what(),
                  AllOf(StartsWith("a.toml:7"), HasSubstr("park.msh")));
      return error.what();
    }
    return "accepted";
  }

  ScratchFolder folder;
  Warnings warnings;
};

TEST_F(GmshFile, OverlappingGroupsEachKeepTheirMeasure) {
  const auto domain = load(format_4);
  EXPECT_THAT(domain->measure(), near(1));
  EXPECT_THAT(by_name(domain->regions()),
              ElementsAre(Pair("1", near(0.5)), Pair("lower", near(0.5)),
                          Pair("whole park", near(1))));
  EXPECT_THAT(by_name(domain->boundaries()),
              ElementsAre(Pair("0", near(1)), Pair("5", near(1))));
  EXPECT_THAT(warnings, IsEmpty());
}

TEST_F(GmshFile, ElementsThatFormat2RepeatsCountOnce) {
  const auto domain =
      load(format_2(square,
                    {"1 2 2 5 1 1 2 3", "2 2 2 6 1 1 3 2", "3 2 2 6 2 1 3 4",
                     "4 1 2 6 1 1 2", "5 1 2 6 1 2 1"},
                    {"2 6 \"park\"", "1 6 \"gate\""}));
  EXPECT_EQ(domain->mesh()->elements.size(), 2);
  EXPECT_THAT(by_name(domain->regions()),
              ElementsAre(Pair("5", near(0.5)), Pair("park", near(1))));
  EXPECT_THAT(by_name(domain->boundaries()), ElementsAre(Pair("gate", 1)));
}

TEST_F(GmshFile, AnElementThatFormat4RepeatsCountsOnceInBothGroups) {
  const std::string elements = R"($Elements
2 3 1 3
2 1 2 1
1 1 2 3
2 2 2 2
2 1 3 4
3 3 2 1
$EndElements
)";
  const auto domain =
      load(format_4.substr(0, format_4.find("$Elements")) + elements);
  EXPECT_THAT(domain->measure(), near(1));
  EXPECT_THAT(domain->regions(),
              UnorderedElementsAre(FieldsAre("1", near(1)),
                                   FieldsAre("lower", near(0.5)),
                                   FieldsAre("whole park", near(1))));
}

TEST_F(GmshFile, TheOrderOfSectionsDoesNotMatter) {
  const auto domain =
      load("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" +
           section("Elements", halves) + section("Nodes", square));
  EXPECT_THAT(domain->measure(), near(1));
}

TEST_F(GmshFile, GroupsThatShareAnEntityStayApart) {
  for (const int entity : {0, 1}) {
    const auto domain =
        load(format_2(square, {fmt::format("1 2 2 5 {} 1 2 3", entity),
                               fmt::format("2 2 2 6 {} 1 3 4", entity)}));
    EXPECT_THAT(by_name(domain->regions()),
                ElementsAre(Pair("5", near(0.5)), Pair("6", near(0.5))));
  }
}

TEST_F(GmshFile, PartitionsChangeNoGroup) {
  const auto domain =
      load(format_2(square, {"1 2 4 5 1 1 1 1 2 3", "2 2 4 5 1 1 2 1 3 4"}));
  EXPECT_THAT(by_name(domain->regions()), ElementsAre(Pair("5", near(1))));
  EXPECT_THAT(domain->boundaries(), IsEmpty());
}

TEST_F(GmshFile, NoElementIsLostForSharingANumber) {
  std::string text = format_4;
  text.replace(text.find("3 1 3 4"), 1, "2");
  EXPECT_THAT(load(text)->measure(), near(1));
  EXPECT_THAT(refusal(format_2(square, {halves[0], "1 2 2 0 1 1 3 4"})),
              HasSubstr("two elements have the number 1"));
}

TEST_F(GmshFile, GroupsWithOneNameGoByTheirNumbers) {
  const auto domain =
      load(format_2(square, {"1 2 2 5 1 1 2 3", "2 2 2 6 2 1 3 4"},
                    {"2 5 \"wood\"", "2 6 \"wood\""}));
  EXPECT_THAT(by_name(domain->regions()), ElementsAre(Key("5"), Key("6")));
  EXPECT_THAT(warnings, Contains(HasSubstr("several groups called 'wood'")));
}

TEST_F(GmshFile, WindingUnusedNodesAndGapsInNumbersDoNotMatter) {
  const auto domain = load(
      format_2({"900 0 1 0", "3 0 0 0", "50 7 7 7", "10 1 0 0", "70 1 1 0"},
               {"8 2 2 0 1 3 10 70", "40 2 2 0 1 3 900 70", "41 15 2 0 1 50"}));
  EXPECT_THAT(domain->measure(), near(1));
  EXPECT_THAT(domain->mesh()->vertices,
              ElementsAre(Point{0, 0, 0}, Point{1, 0, 0}, Point{1, 1, 0},
                          Point{0, 1, 0}));
  EXPECT_THAT(domain->regions(), IsEmpty());
}

TEST_F(GmshFile, MirroredCellsOfEveryShapeAreTurned) {
  const Lines cube{"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0",
                   "5 0 0 1", "6 1 0 1", "7 1 1 1", "8 0 1 1"};
  for (const auto &[element, measure] : {std::pair("1 1 2 0 1 2 1", 1.0),
                                         {"1 3 2 0 1 4 3 2 1", 1},
                                         {"1 4 2 0 1 2 1 4 5", 1.0 / 6},
                                         {"1 5 2 0 1 4 3 2 1 8 7 6 5", 1}})
    EXPECT_THAT(load(format_2(cube, {element}))->measure(), near(measure));
}

TEST_F(GmshFile, LinesAlongXAreADomainWithPointsForBoundaries) {
  const auto domain = load(format_2(
      {"1 0 2 0", "2 3 2 0", "3 1 2 0"},
      {"1 1 2 0 1 1 3", "2 1 2 0 1 2 3", "3 15 2 4 1 2"}, {"0 4 \"mouth\""}));
  EXPECT_EQ(domain->dimension(), 1);
  EXPECT_THAT(domain->graph()->measures,
              ElementsAre(near(0.5), near(1), near(1.5)));
  EXPECT_THAT(by_name(domain->boundaries()), ElementsAre(Pair("mouth", 1)));
  EXPECT_THAT(refusal(format_2(square, {"1 1 2 0 1 1 2", "2 1 2 0 1 2 3"})),
              HasSubstr("Physical Surface"));
}

TEST_F(GmshFile, SecondOrderAndMixedElementsRunOnTheirCorners) {
  const auto domain =
      load(format_2({"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0", "5 2 0 0",
                     "6 1.5 -0.1 0", "7 1.6 0.6 0", "8 1 0.5 0"},
                    {"1 3 2 0 1 1 2 3 4", "2 9 2 0 1 2 5 3 6 7 8"}));
  EXPECT_EQ(domain->n_cells(), 5);
  EXPECT_THAT(domain->measure(), near(1.5));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("corner nodes")));
}

TEST_F(GmshFile, AFlatCellIsRefusedByNumberInAnyUnits) {
  for (const auto &[scale, offset] :
       {std::pair(1.0, 0.0), {1e-12, 0.0}, {1e12, 0.0}, {0.1, 5e6}}) {
    Lines nodes;
    for (const Point &p : {Point{0, 0}, {1, 0}, {1, 3}, {0.1, 0.3}})
      nodes.push_back(fmt::format("{} {} {} 0", nodes.size() + 1,
                                  offset + scale * p[0],
                                  offset + scale * p[1]));
    // A double at 5e6 holds a length of 0.1 to 1e-8.
    EXPECT_NEAR(load(format_2(nodes, {halves[0]}))->measure() / scale / scale,
                1.5, 1e-7);
    EXPECT_THAT(refusal(format_2(nodes, {halves[0], "37 2 2 0 1 1 3 4"})),
                AllOf(HasSubstr("element 37"), HasSubstr("zero area")));
  }
}

TEST_F(GmshFile, TwistedAndOverlappingCellsAreRefusedByNumber) {
  EXPECT_THAT(refusal(format_2(square, {"9 3 2 0 1 1 2 4 3"})),
              AllOf(HasSubstr("element 9"), HasSubstr("twisted")));
  EXPECT_THAT(refusal(format_2(square, {"5 2 2 0 1 1 2 3", "6 2 2 0 1 2 1 4"})),
              HasSubstr("elements 5 and 6 overlap"));
}

TEST_F(GmshFile, PrismsAndPyramidsAreRefusedByName) {
  const Lines nodes{"1 0 0 0", "2 1 0 0", "3 0 1 0",
                    "4 0 0 1", "5 1 0 1", "6 0 1 1"};
  EXPECT_THAT(refusal(format_2(nodes, {"1 6 2 0 1 1 2 3 4 5 6"})),
              HasSubstr("has prisms"));
  EXPECT_THAT(refusal(format_2(nodes, {"1 7 2 0 1 1 4 5 2 3"})),
              HasSubstr("has pyramids"));
}

TEST_F(GmshFile, ALevelSurfaceIsAsAtZeroAndATiltedOneIsRefused) {
  const auto level = load(
      format_2({"1 0 0 100", "2 1 0 100", "3 1 1 100", "4 0 1 100"}, halves));
  EXPECT_EQ(level->mesh()->vertices,
            load(format_2(square, halves))->mesh()->vertices);
  for (const Lines &tilted :
       {Lines{"1 0 0 0", "2 1e-9 0 0", "3 1e-9 1e-9 1e-11", "4 0 1e-9 1e-11"},
        Lines{"1 0 0 0", "2 1 0 0", "3 1 0 1", "4 0 0 1"}})
    EXPECT_THAT(refusal(format_2(tilted, halves)),
                AllOf(HasSubstr("tilted or curved"), HasSubstr("Lay it flat")));
}

TEST_F(GmshFile, APeriodicSectionThatCannotWorkIsRefused) {
  const auto with = [&](const std::string &section) {
    return refusal(format_2(square, halves) + "$Periodic\n" + section +
                   "$EndPeriodic\n");
  };
  EXPECT_THAT(with("1\n1 2 4\n2\n2 1\n3 4\n"), HasSubstr("three elements"));
  EXPECT_THAT(with("1\n0 2 4\n1\n2 4\n"), HasSubstr("$Periodic"));
  EXPECT_THAT(with("1\n0 2 4\n1\n2 9\n"), HasSubstr("nodes 2 and 9"));
  EXPECT_THAT(with("1\n1 2 4\n2\n2 1\n"), HasSubstr("cannot be read"));
}

TEST_F(GmshFile, UnjoinedPartsAndStrayFacetsGetWarnings) {
  load(format_2(
      {"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0", "5 0 0 0", "6 1 1 0"},
      {halves[0], "2 2 2 0 1 5 6 4", "3 1 2 8 1 2 4"}));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("not joined"),
                                    HasSubstr("not the side of any cell")));
}

TEST_F(GmshFile, NeitherAScriptNorASidecarIsRun) {
  const std::string script = fmt::format("Printf(\"ran\") > \"{}\";\n",
                                         (folder.path() / "ran").string());
  EXPECT_THAT(refusal(script), HasSubstr("not a Gmsh mesh"));
  folder.write("park.msh.opt", script);
  EXPECT_THAT(load(format_4 + script)->measure(), near(1));
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "ran"));
}

TEST_F(GmshFile, TheNameOfTheFileDoesNotMatter) {
  for (const char *name : {"a.geo", "a.stl", "a.msh.gz", "a", "-é \"b\".MSH"})
    EXPECT_THAT(load(format_4, name)->measure(), near(1)) << name;
}

TEST_F(GmshFile, WhatIsNoMeshIsRefusedWithItsCause) {
  EXPECT_THAT([&] { read_gmsh(folder.path() / "no.msh", {}, warnings); },
              ThrowsMessage<InputError>(HasSubstr("does not exist")));
  EXPECT_THAT([&] { read_gmsh(folder.path(), {}, warnings); },
              ThrowsMessage<InputError>(HasSubstr("cannot be read")));
  EXPECT_THAT(refusal(""), HasSubstr("not a Gmsh mesh"));
  EXPECT_THAT(refusal("$MeshFormat\n3 0 8\n$EndMeshFormat\n"),
              HasSubstr("format 3"));
  EXPECT_THAT(refusal(format_2(square, {"1 15 2 0 1 1"})),
              HasSubstr("no lines, surfaces or volumes"));
}

TEST_F(GmshFile, DamageIsRefusedAndGmshPrintsNothing) {
  std::string miscounted = format_2(square, halves);
  miscounted.replace(miscounted.find("$Elements\n2"), 11, "$Elements\n1");
  std::string miscounted_4 = format_4;
  miscounted_4.replace(miscounted_4.find("3 3 1 3"), 1, "2");
  internal::CaptureStdout();
  internal::CaptureStderr();
  const Lines messages{
      refusal(miscounted),
      refusal(miscounted_4),
      refusal(format_2(square, {"1 2 2 0 1 1 2 99"})),
      refusal(format_2(square, {"1 2 2 0 1 1 2 0"})),
      refusal(format_2(square, {"1 999 2 0 1 1 2 3"})),
      refusal(format_2({"1 0 0 0", "2 1 0 0", "3 nan 1 0"}, {halves[0]})),
      refusal(format_2({"1 0 0 0", "2 1 0 0", "3 1,5 1 0"}, {halves[0]})),
      refusal(
          format_2({"1 0 0 0", "2 1 0 0", "3 1 1 0", "3 2 2 0"}, {halves[0]}))};
  EXPECT_EQ(internal::GetCapturedStderr(), "");
  EXPECT_EQ(internal::GetCapturedStdout(), "");
  EXPECT_THAT(messages, Each(HasSubstr("is damaged")));
}

TEST_F(GmshFile, BinaryFilesAreReadAndCheckedLikeText) {
  const auto bytes = [](auto... values) {
    return (
        std::string(reinterpret_cast<const char *>(&values), sizeof values) +
        ...);
  };
  const auto file = [&](int second_number) {
    return "$MeshFormat\n2.2 1 8\n" + bytes(1) +
           "\n$EndMeshFormat\n$Nodes\n4\n" +
           bytes(1, 0., 0., 0., 2, 1., 0., 0., 3, 1., 1., 0., 4, 0., 1., 0.) +
           "\n$EndNodes\n$Elements\n2\n" + bytes(2, 2, 2, 1, 5, 1, 1, 2, 3) +
           bytes(second_number, 6, 1, 1, 3, 4) + "\n$EndElements\n";
  };
  EXPECT_THAT(by_name(load(file(2))->regions()),
              ElementsAre(Pair("5", near(0.5)), Pair("6", near(0.5))));
  EXPECT_THAT(refusal(file(1)), HasSubstr("the same number"));
}

TEST_F(GmshFile, AFileCutShortAnywhereIsRefused) {
  for (const std::string &whole : {format_4, format_2(square, halves)})
    for (std::size_t size = 0; size + 1 < whole.size(); ++size)
      EXPECT_NE(refusal(whole.substr(0, size)), "accepted") << size;
}

TEST_F(GmshFile, RandomDamageGivesAMeshOrAnInputError) {
  int refused = 0;
  for (int trial = 0; trial < 60; ++trial) {
    std::string text = trial % 2 == 0 ? format_4 : format_2(square, halves);
    text[mix(1, trial) % text.size()] = "0123456789- \nx"[mix(2, trial) % 14];
    refused += refusal(text) == "accepted" ? 0 : 1;
  }
  EXPECT_GT(refused, 0);
}

} // namespace
} // namespace warren::testing
