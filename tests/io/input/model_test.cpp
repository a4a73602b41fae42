#include <numbers>
#include <set>

#include "mistakes.hpp"

namespace warren::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

const Expr u = Symbol::species(0);
const Expr v = Symbol::species(1);
const std::string two_species = "species = [\"u\", \"v\"]\n";

Model model_from(const std::string &tables) {
  return scenario_from(two_species + tables).model;
}

std::string mechanism(const std::string &rule, const std::string &rate = "1") {
  return "[[mechanism]]\nrule = \"" + rule + "\"\nrate = " + rate + "\n";
}

TEST(Names, ADeclaredNameBeatsABuiltInOne) {
  for (const std::string name :
       {"E",    "I", "S",      "N",    "e",   "gamma", "lambda",
        "int",  "x", "t",      "pi",   "exp", "if",    "rand",
        "mean", "α", "Füchse", "лиса", "兔",  "N₀"}) {
    const Model model =
        scenario_from("species = [\"" + name + "\"]\n[kinetics]\n" + name +
                      " = \"-" + name + "*exp(time)\"")
            .model;
    EXPECT_EQ(model.kinetics[0], -u * Expr::apply(Op::exp, {Symbol::time()}))
        << name;
    EXPECT_EQ(model.short_time_name, name != "t");
    EXPECT_EQ(model.short_position_names, name != "x");
  }
}

TEST(Names, PredefinedOnesMeanTimePositionAndPi) {
  const Model model =
      model_from("[kinetics]\nu = 'x + 2*y + 3*pos_z'\nv = 'pi*t'");
  EXPECT_EQ(model.kinetics[0], Expr(Symbol::position(0)) +
                                   2.0 * Expr(Symbol::position(1)) +
                                   3.0 * Expr(Symbol::position(2)));
  EXPECT_EQ(model.kinetics[1], std::numbers::pi * Expr(Symbol::time()));
}

TEST(Names, ParametersAndFieldsFollowThoseTheyUseAndOtherwiseTheFile) {
  const Model model = model_from(R"(
    [parameters]
    z9 = 1
    c = "twice_a + 1"
    a = 3
    [definitions]
    twice_a = "2*a"
    [fields]
    shade = "1 - light"
    light = "x/c"
  )");
  EXPECT_THAT(model.parameter_values(), ElementsAre(1, 3, 7));
  EXPECT_EQ(model.parameters[2].name, "c");
  EXPECT_EQ(model.print(model.parameters[2].formula), "2*a + 1");
  EXPECT_EQ(model.fields[0].name, "light");
  EXPECT_EQ(std::get<Expr>(model.fields[1].source),
            1.0 - Expr(Symbol::field(0)));
}

TEST(Names, ALongChainOfDefinitionsIsWrittenOut) {
  std::string toml = "[kinetics]\nu = 'd0'\n[definitions]\n";
  for (int i = 0; i < 5'000; ++i)
    toml += "d" + std::to_string(i) + " = '-d" + std::to_string(i + 1) + "'\n";
  EXPECT_EQ(model_from(toml + "d5000 = 'u*v'").kinetics[0], u * v);
}

TEST(Names, MistakenDeclarationsAreRefused) {
  expect_refused("", {{"", "1", "needs 'species'"},
                      {"species = []", "1:11", "at least one name"},
                      {"species = [1]", "1:12", "text in quotes"},
                      {"species = ['red fox']", "1:12", "red_fox"},
                      {"species = ['a', 'a']", "1:17", "already declared"},
                      {"species = ['time']", "1:12", "cannot be declared"}});
  expect_refused(
      two_species,
      {{"[parameters]\npos_x = 1", "3:1", "cannot be declared"},
       {"[parameters]\nu = 1", "3:1", "already declared as a species"},
       {"[parameters]\nK = 1\n[fields]\nK = 'x'", "5:1", "model.toml:3"},
       {"[definitions]\nw = 'a'\na = 'b'\nb = '0*c'\nc = 'a'", "4:1",
        "cycle a -> b -> c -> a"},
       {"[parameters]\na = 'a + 1'", "3:1", "a -> a"},
       {"[parameters]\na = nan", "3:5", "finite"},
       {"[parameters]\na = 0\nb = '1/a'", "4:5", "no finite value"},
       {"[parameters]\na = true", "3:5", "but is true"}});
}

TEST(Names, UnknownOnesAreRefusedEvenWhereTheyWouldNotMatter) {
  expect_refused(
      two_species,
      {{"[parameters]\ngrowth = 1\n[kinetics]\nu = 'u*grwoth'", "5:8",
        "Did you mean 'growth'?"},
       {"[kinetics]\nu = '0*typo'", "3:8", "unknown name 'typo'"},
       {"[definitions]\nunused = 'typo'", "3:11", "unknown name 'typo'"},
       {"[kinetics]\nu = 'uv'", "3:6", "write u*v"},
       {"[kinetics]\nu = 'e^u'", "3:6", "exp(...)"},
       {"[parameters]\n\u03BC = 1\na = '\u00B5'", "4:6", "look alike"},
       {"[kinetics]\nU = 1", "3:1", "Did you mean 'u'?"},
       {"[parameters]\nz = 1\n[initial]\nu = 'x'", "5:6", "Write pos_x"}});
}

TEST(Usage, EachTableTakesOnlyWhatMakesSenseThere) {
  expect_refused(
      two_species,
      {{"[initial]\nu = '0*v'", "3:8", "pos_x"},
       {"[definitions]\nZ = '1 - v'\n[initial]\nu = 'Z'", "5:6",
        "'Z' depends on the species 'v'"},
       {"[parameters]\na = 'u'", "3:6", "only numbers and parameters"},
       {"[parameters]\na = 'rand()'", "3:6", "only numbers and parameters"},
       {"[fields]\nf = 't'", "3:6", "fixed map"},
       {"[fields]\nf = 'u'", "3:6", "fixed map"},
       {"[kinetics]\nu = 'randn()'", "3:6", "only in [initial] and [fields]"},
       {"[kinetics]\nu = \"v'\"", "3:6", "Delete the prime"},
       {"[diffusion]\nu = \"v'\"", "3:6", "Delete the prime"},
       {"[kinetics]\nu = 'mean(u)'", "3:6", "only in [observables]"},
       {"[kinetics]\nu = 'u + 1/0'", "3:5", "no finite value"},
       {"[diffusion]\nu = { w = 1 }", "3:7", "not a species or a field"},
       {"[observables]\no = 'u/total(u)'", "3:5", "varies from cell to cell"},
       {"[observables]\no = 'total(u - mean(u))'", "3:5", "inside another"},
       {"[observables]\nu_max = 'u'", "3:1", "already has a column"},
       {"[observables]\ntime = 'u'", "3:1", "already has a column"},
       {"[observables]\nv = 'u'", "3:1", "already has a column"}});
}

TEST(Maps, ComeAsExpressionsListsOrRegions) {
  const Model model = model_from(R"(
    [fields]
    cover = { regions = { marsh = 2, 7 = "1/4" }, default = 0.5 }
    [initial]
    v = [1, 2.5, 3]
  )");
  const auto &cover = std::get<RegionValues>(model.fields[0].source);
  ASSERT_EQ(cover.entries.size(), 2);
  EXPECT_EQ(cover.entries[0].region, "marsh");
  EXPECT_EQ(cover.entries[1].region, "7");
  EXPECT_EQ(cover.entries[1].value, 0.25);
  EXPECT_EQ(cover.elsewhere, 0.5);
  EXPECT_TRUE(std::get<Expr>(model.initial[0].source).is(0));
  EXPECT_THAT(std::get<CellValues>(model.initial[1].source),
              ElementsAre(1, 2.5, 3));
  expect_refused(two_species,
                 {{"[initial]\nu = [[1, 2], [3, 4]]", "3:5", "flat list"},
                  {"[initial]\nu = [1, inf]", "3:9", "finite"},
                  {"[fields]\nf = { region = 1 }", "3:7", "'regions'"}});
}

TEST(Maps, EachRandomCallIsItsOwnAndSurvivesEditsElsewhere) {
  const auto draws = [](const Model &model, int s) {
    return symbols_of(std::get<Expr>(model.initial[s].source));
  };
  const Model before = model_from("[initial]\nv = 'rand() - rand()'");
  const Model after =
      model_from("[fields]\nf = 'randn()'\n[initial]\n"
                 "u = 'rand() - rand()'\nv = 'rand() - rand()'");
  EXPECT_EQ(draws(before, 1), draws(after, 1));
  std::set<int> indices;
  for (const int s : {0, 1})
    for (const Symbol draw : draws(after, s))
      indices.insert(draw.index);
  EXPECT_EQ(indices.size(), 4);
}

TEST(Diffusion, TakesGradientsOfSpeciesAndFields) {
  const Model model = model_from(R"(
    [fields]
    habitat = "x"
    [diffusion]
    v = 2
    u = { v = "u", habitat = "-u" }
    [observables]
    ratio = 't*total(u)/mean(v)'
  )");
  std::vector<std::string> terms;
  for (const DiffusionTerm &term : model.terms_of<DiffusionTerm>())
    terms.push_back(model.species[term.species] + ": " +
                    model.print(term.coefficient) + " grad " +
                    model.name_of(term.q));
  EXPECT_THAT(terms,
              ElementsAre("v: 2 grad v", "u: u grad v", "u: -u grad habitat"));
  EXPECT_EQ(model.print(model.observables.at(0).expression),
            "t*total(u)/mean(v)");
}

TEST(Rules, GiveMassActionWithDefinitionsAsFactors) {
  const Model model = model_from("[definitions]\nZ = '1 - u'\n" +
                                 mechanism("2 u + Z' -> u + u' + Z", "\"v'\""));
  const Act act = model.terms_of<Mechanism>().at(0).forward;
  EXPECT_EQ(act.propensity(), mirror(v) * pow(u, 2.0) * (1.0 - mirror(u)));
  EXPECT_EQ(act.gain(0), -1);
  EXPECT_EQ(act.gain(0, true), 1);
}

TEST(Rules, MayBeSpelledInSeveralWays) {
  for (const auto &[plain, other] :
       std::vector<std::pair<std::string, std::string>>{
           {"2 u -> 3 u", "2u->3*u"},
           {"2 u -> 0", "u + u → ∅"},
           {"0 <-> v", "v ⇌ 0"},
           {"u -> u'", "u\u00A0→ u′"},
           {"u -> u'", "u <-> u’"}}) {
    Warnings warnings;
    scenario_from(two_species + mechanism(plain) + mechanism(other), {},
                  warnings);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("repeats the one at")))
        << other;
  }
}

TEST(Rules, HaveNoExponents) {
  const Act act =
      scenario_from("species = ['E', 'F']\n" + mechanism("2E+2F -> 0"))
          .model.terms_of<Mechanism>()
          .at(0)
          .forward;
  EXPECT_EQ(act.gain(0), -2);
  EXPECT_EQ(act.gain(1), -2);
}

TEST(Rules, ThatDoNothingGetAWarning) {
  Warnings warnings;
  scenario_from(two_species + mechanism("u + u' -> u' + u"), {}, warnings);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("no effect")));
}

TEST(Rules, MistakesAreRefused) {
  expect_refused(
      two_species + "parameters.d = 2\n[[mechanism]]\n",
      {{"rule = \"u -> 2 u'\"", "4:8", "creates 1 u"},
       {"rule = \"u + v' -> u'\"", "4:8", "destroys 1 v"},
       {"rule = 'u => v'", "4:11", "an arrow"},
       {"rule = 'u ->'", "4:13", "0 for a side with nothing"},
       {"rule = 'u -> v -> 0'", "4:16", "one arrow"},
       {"rule = 'u v -> 0'", "4:11", "'+'"},
       {"rule = 'u -> 0.5 v'", "4:14", "whole number"},
       {"rule = '99999999999 u -> 0'", "4:9", "whole number"},
       {"rule = 'u -> w'", "4:14", "Choose from: u, v."},
       {"rule = 'd + u -> 0'", "4:9", "belongs in the rate"},
       {"rule = 'u -> v'", "3:1", "needs 'rate'"},
       {"rule = 'u -> v'\nrate = '1 - d'", "5:8", "is -1"},
       {"rule = 'u -> v'\nrate = \"v'\"", "5:9", "Delete the prime"},
       {"rule = \"u -> u'\"\nrate = \"d'\"", "5:9", "same in every cell"},
       {"name = 'a'\n[[mechanism]]\nname = 'a'", "6:8", "already named"}});
  expect_refused(two_species, {{"[mechanism]\nrate = 1", "2:2", "double"}});
}

} // namespace
} // namespace warren::testing
