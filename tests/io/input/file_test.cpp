#include <random>

#include "mistakes.hpp"

namespace warren::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::StartsWith;
using ::testing::ThrowsMessage;

const std::string one_species = "species = [\"u\"]\n";

const std::string base = R"(
  species = ["u", "v"]
  [parameters]
  growth = 1
  double_growth = "2*growth"
  [diffusion]
  u = { u = 1, v = 2 }
  [[mechanism]]
  name = "walk"
  rule = "u -> u'"
  rate = 1
  [[mechanism]]
  rule = "v -> 0"
  rate = 2
  [domain]
  mesh = "island.msh"
  refine = 1
  [time]
  start = 2
  end = 12
)";

TEST(Settings, HaveTheirDefaults) {
  const Scenario bare = scenario_from(one_species);
  EXPECT_FALSE(bare.domain || bare.time || bare.solver.tolerance);
  EXPECT_TRUE(bare.output.vtk && !bare.output.csv);
  EXPECT_EQ(bare.model.seed, 0);
  EXPECT_EQ(scenario_from(base).time->frame_times().size(), 51);
}

TEST(Settings, AreReadAndMayBeExpressionsOfParameters) {
  const Scenario scenario = scenario_from(one_species + R"(
    title = "A strip"
    seed = 42
    parameters.L = 3
    domain = { size = ["2*L", 1], cells = [6e1, 4], origin = -1, periodic = ["y"] }
    time = { start = 2, end = "L", every = 0.1 }
    solver = { method = "cells", stepper = "explicit", tolerance = 1e-6 }
    output = { vtk = false, csv = true, geotiff = false }
    probes = { den = ["L/2", 0], burrow = [0, 0] }
  )");
  const Box &box = std::get<Box>(scenario.domain->source);
  EXPECT_EQ(box.dimension, 2);
  EXPECT_THAT(box.size, ElementsAre(6, 1, 1));
  EXPECT_THAT(box.cells, ElementsAre(60, 4, 1));
  EXPECT_THAT(box.origin, ElementsAre(-1, -1, 0));
  EXPECT_THAT(box.periodic, ElementsAre(false, true, false));
  EXPECT_EQ(scenario.title, "A strip");
  EXPECT_EQ(scenario.model.seed, 42);
  EXPECT_EQ(scenario.time->frame_times().size(), 11);
  EXPECT_EQ(scenario.solver.stepper, StepperChoice::explicit_only);
  EXPECT_EQ(scenario.solver.tolerance, 1e-6);
  EXPECT_TRUE(scenario.output.csv && !scenario.output.vtk);
  EXPECT_THAT(scenario.probes.at(0).position, ElementsAre(1.5, 0));
}

TEST(Settings, OutOfRangeAreRefused) {
  expect_refused(
      one_species + "[domain]\n",
      {{"", "2:1", "no territory"},
       {"size = [1]", "2:1", "needs 'cells'"},
       {"size = [1, 0]\ncells = [1, 1]", "3:12", "positive"},
       {"size = [1, 1, 1, 1]", "3:8", "1, 2 or 3"},
       {"size = [1, 1]\ncells = [4]", "4:9", "a list of 2"},
       {"size = [1]\ncells = [2.5]", "4:10", "whole number"},
       {"size = [1]\ncells = [0]", "4:10", "from 1"},
       {"size = [1, 1, 1]\ncells = [1e9, 1e9, 1e9]", "4:9", "1e+27 cells"},
       {"size = 1\ncells = 4\norigin = 1e20", "5:10", "centres differ"},
       {"size = 1\ncells = 4\nperiodic = ['y']", "5:13", "Choose from: x."},
       {"size = 1\ncells = 4\nrefine = 1", "5:1", "applies to a mesh"},
       {"mesh = 'a.msh'\nrefine = -1", "4:10", "from 0"},
       {"mesh = 'a.msh'\nperiodic = true", "4:1", "describes a box"}});
  expect_refused(
      one_species,
      {{"[time]\nevery = 1", "2:1", "needs 'end'"},
       {"[time]\nstart = 2\nend = 1", "4:7", "later than the start"},
       {"[time]\nend = inf", "3:7", "finite"},
       {"[time]\nend = 1\nevery = 0", "4:9", "positive"},
       {"[time]\nend = 1\nevery = 1e-12", "4:9", "1e+12 frames"},
       {"[time]\nstart = 1e16\nend = '1e16 + 2'", "4:7", "tell apart"},
       {"[solver]\ntolerance = 0", "3:13", "at least 1e-14"},
       {"[output]\ncsv = 'yes'", "3:7", "true or false"},
       {"seed = 1.5", "2:8", "whole number"},
       {"time = 10", "2:8", "a table"},
       {"[probes]\np = []", "3:5", "coordinates"}});
  expect_refused("species = ['b_c', 'c']\n[probes]\n",
                 {{"a = [0]\na_b = [1]", "4:1", "column 'a_b_c'"}});
}

TEST(Settings, UnknownKeysGetASuggestionAndBadValuesARefusal) {
  expect_refused(
      one_species,
      {{"[kinetcs]", "2:2", "Did you mean 'kinetics'?"},
       {"[solver]\ntolerence = 1", "3:1", "Did you mean 'tolerance'?"},
       {"[solver]\nmethod = 'cell'", "3:10", "Did you mean 'cells'?"},
       {"[time]\nend = 1\nseed = 1", "4:1", "above the first [table]"},
       {"[[event]]\ntime = 1", "2:1", "set"},
       {"[solver]\nindividuals = 0", "3:15", "a positive number of animals"},
       {"[solver]\nreplicates = 0", "3:14", "replicates"}});
}

TEST(Settings, ASeedThatFellIntoATableGetsAWarning) {
  Warnings warnings;
  scenario_from(one_species + "[parameters]\nseed = 3", {}, warnings);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("above the first [table]")));
}

TEST(Extends, MergesTablesReplacesTheDomainAndAppendsMechanisms) {
  ScratchFolder folder;
  folder.write("models/base.toml", base);
  const auto file = folder.write("child.toml", R"(
    extends = "models/base.toml"
    parameters.growth = 5
    diffusion.u.v = 7
    domain = { size = [1], cells = [4] }
    time.end = 3
    mechanism = [{ rule = "v -> 0", rate = 4 },
                 { name = "walk", rule = "2 u -> u + u'", rate = 3 }]
  )");
  Warnings warnings;
  const Scenario scenario = read_scenario(file, {}, warnings);
  const Model &model = scenario.model;
  EXPECT_THAT(model.parameter_values(), ElementsAre(5, 10));
  EXPECT_TRUE(model.terms_of<DiffusionTerm>().at(0).coefficient.is(1));
  EXPECT_TRUE(model.terms_of<DiffusionTerm>().at(1).coefficient.is(7));
  EXPECT_TRUE(std::holds_alternative<Box>(scenario.domain->source));
  EXPECT_EQ(scenario.time->start, 2);
  EXPECT_EQ(scenario.time->end, 3);
  std::vector<double> rates;
  for (const Mechanism &mechanism : model.terms_of<Mechanism>())
    rates.push_back(mechanism.forward.rate.value());
  EXPECT_THAT(rates, ElementsAre(3, 2, 4));
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("child.toml:7:"),
                                          HasSubstr("base.toml:13"))));
}

TEST(Extends, PathsAreRelativeToWhereTheyWereTyped) {
  ScratchFolder folder;
  folder.write("a/b/base.toml", base);
  folder.write("a/middle.toml", R"(extends = 'b\base.toml')");
  const auto file = folder.write("child.toml", "extends = 'a/middle.toml'");
  const auto mesh = [&](const std::vector<std::string> &overrides) {
    Warnings warnings;
    const Scenario scenario = read_scenario(file, overrides, warnings);
    return std::get<MeshFile>(scenario.domain->source).path;
  };
  EXPECT_EQ(mesh({}), folder.path() / "a/b/island.msh");
  EXPECT_EQ(mesh({"domain.mesh=meshes/sea.msh"}), "meshes/sea.msh");
}

TEST(Extends, CyclesAndMissingFilesAreRefused) {
  ScratchFolder folder;
  folder.write("b.toml", "\nextends = './a.toml'");
  const auto file = folder.write("a.toml", "extends = 'b.toml'");
  Warnings warnings;
  EXPECT_THAT([&] { read_scenario(file, {}, warnings); },
              ThrowsMessage<InputError>(
                  AllOf(HasSubstr("b.toml:2:11:"), HasSubstr("cycle"))));
  expect_refused("", {{"extends = 'absent.toml'", "1:11", "cannot open"},
                      {"extends = '.'", "1:11", "is a folder"},
                      {R"(extends = "a\new.toml")", "1:11", "with '/'"}});
}

TEST(Set, ChangesParametersAndAnyDottedKeyInOrder) {
  const Scenario scenario = scenario_from(
      base, {"growth=7", "growth=1/4", "seed=9", "solver.stepper=explicit",
             "kinetics.u=growth*max(u, v)", "mechanism.walk.rate=.5",
             "mechanism.2.rate=6", "domain={size=[1,1],cells=[2,2]}",
             "domain.cells=[64,32]", "domain.size=[max(1,2),8*growth]",
             "domain.periodic=[x]"});
  const Model &model = scenario.model;
  EXPECT_THAT(model.parameter_values(), ElementsAre(0.25, 0.5));
  EXPECT_EQ(model.seed, 9);
  EXPECT_EQ(scenario.solver.stepper, StepperChoice::explicit_only);
  EXPECT_EQ(model.print(model.kinetics[0]), "growth*max(u, v)");
  EXPECT_TRUE(model.terms_of<Mechanism>()[0].forward.rate.is(0.5));
  EXPECT_TRUE(model.terms_of<Mechanism>()[1].forward.rate.is(6));
  const Box &box = std::get<Box>(scenario.domain->source);
  EXPECT_THAT(box.cells, ElementsAre(64, 32, 1));
  EXPECT_THAT(box.size, ElementsAre(2, 2, 1));
  EXPECT_THAT(box.periodic, ElementsAre(true, false, false));
}

TEST(Set, MistakesNameTheOption) {
  for (const auto &[option, words] :
       std::vector<std::pair<std::string, std::string>>{
           {"grwoth=2", "Did you mean 'growth'?"},
           {"end=2", "--set time.end=2"},
           {"growth", "as in --set r=2"},
           {"growth=", "as in --set r=2"},
           {"time..end=1", "as in --set r=2"},
           {"growth=fast", "unknown name 'fast'"},
           {"growth=0,5", "with a point"},
           {"domain.cells=[4,", "not closed"},
           {"time.ends=3", "Did you mean 'end'?"},
           {"tmie.end=3", "Did you mean 'time'?"},
           {"time.end.x=3", "not a table"},
           {"mechanism.rate=3", "mechanism.NAME.rate"},
           {"mechanism.3.rate=3", "Choose from: walk, 2."},
           {"domain.cells=[4,4]", "describes a box"}})
    EXPECT_THAT(complaint(base, {option}),
                AllOf(StartsWith("--set " + option + ": "), HasSubstr(words)));
}

TEST(Set, ANewParameterGetsAWarning) {
  Warnings warnings;
  scenario_from(base, {"parameters.grwoth=2"}, warnings);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("Did you mean 'growth'?")));
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    for (const bool high : {big_endian, !big_endian})
      bytes += static_cast<char>(high ? unit >> 8U : unit & 0xFFU);
  return bytes;
}

TEST(SavedFiles, ReadAlikeInEveryEncodingAndWithEveryLineEnd) {
  const std::u16string wide = u"species = ['Füchse']\r\nseed = 3\r\n";
  for (const std::string &bytes :
       {std::string("\uFEFFspecies = ['Füchse']\r\nseed = 3\r\n"),
        std::string("species = ['Füchse']\rseed = 3"), utf16(wide, false),
        utf16(u"\uFEFF" + wide, false), utf16(u"\uFEFF" + wide, true)}) {
    Warnings warnings;
    const Model model = scenario_from(bytes, {}, warnings).model;
    EXPECT_THAT(model.species, ElementsAre("Füchse"));
    EXPECT_EQ(model.seed, 3);
    EXPECT_THAT(warnings, IsEmpty());
  }
}

TEST(SavedFiles, InWindows1252AreReadWithAWarning) {
  Warnings warnings;
  EXPECT_THAT(
      scenario_from("\nspecies = ['L\xF6we']", {}, warnings).model.species,
      ElementsAre("Löwe"));
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("model.toml:2:"),
                                          HasSubstr("Windows-1252"))));
  EXPECT_THAT(complaint(std::string("PK\3\4\0\0", 6)), HasSubstr("plain text"));
  expect_refused("",
                 {{"title = 'Löwen'\nspecies = ['L\xF6we']", "2", "UTF-8"}});
}

TEST(SavedFiles, TypesetSignsAreUndoneButTextIsLeftAlone) {
  const Scenario scenario =
      scenario_from("title = \"“Hares” – 1900\" # it's “quoted\n"
                    "species\u00A0= [“u”]\nparameters.α = −2\n"
                    "mechanism = [{ rule = “u → u’”, rate = “α²” }]");
  EXPECT_EQ(scenario.title, "“Hares” – 1900");
  EXPECT_THAT(scenario.model.parameter_values(), ElementsAre(-2));
  EXPECT_EQ(scenario.model.print(
                scenario.model.terms_of<Mechanism>()[0].forward.rate),
            "α^2");
}

TEST(SavedFiles, ColumnsCountCharactersThroughEscapesAndLongStrings) {
  expect_refused(one_species + "parameters.α = 1\n[kinetics]\n",
                 {{"u = 'α × w'", "4:10", "'w'"},
                  {R"(u = "\u03B1\t* w")", "4:16", "'w'"},
                  {"u = '''\nu +\n  w'''", "6:3", "'w'"},
                  {"u = \"\"\"u + \\\n\n   u*w\"\"\"", "6:6", "'w'"}});
}

TEST(SavedFiles, SlipsInTheTomlGetARemedy) {
  expect_refused(one_species + "[parameters]\n",
                 {{"a = 2*b", "3", "double quotes: \"2*b\""},
                  {"a = .5", "3", "as in 0.5"},
                  {"a = 0,5", "3", "no commas"},
                  {"a = 1;", "3", "Delete the ';'"},
                  {"a =\n", "3", "Put a value"},
                  {"a = True", "3", "small letters"},
                  {"a = ‘b’", "3", "curly quotes"},
                  {"a = \"b”\n", "3", "curly quotes"},
                  {"a = 'u -> u''", "3", "a prime ends text"},
                  {R"(a = "C:\data")", "3", "with '/'"},
                  {"\u00B5 = 1", "3", "needs quotes"},
                  {"a: 1", "3", "key = value"},
                  {"% note", "3", "'#'"},
                  {"a = [1, 2\nb = 1", "4", "closed with ']'"},
                  {"a = 1\na = 2", "4", "once"}});
}

TEST(SavedFiles, WithRandomSlipsOfTheHandAreReadOrRefusedWithTheirPlace) {
  const std::vector<std::string> slips{"",  "\"", "'", "[",  "]",     "{",
                                       "=", ",",  ".", "\n", "\\",    "-",
                                       "0", "α",  "”", "→",  "\"\"\""};
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::string toml = base;
    const std::size_t at = random() % toml.size();
    const std::size_t length = random() % 3;
    toml.replace(at, length, slips[random() % slips.size()]);
    EXPECT_THAT(complaint(toml),
                ::testing::AnyOf("accepted", HasSubstr("model.toml:")))
        << toml;
  }
}

} // namespace
} // namespace warren::testing
