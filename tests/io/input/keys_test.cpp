#include <set>

#include "io/input/fit_settings.hpp"
#include "io/input/settings.hpp"
#include "io/input/table.hpp"
#include "mistakes.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;

const std::string keyed_model = "species = ['u']\n[parameters]\nr = 2\n"
                                "[time]\nend = 9\n[fit]\nfree = ['u']\n";

Settings matched_with(const std::vector<std::string> &overrides) {
  return settings_to_match(scenario_from(keyed_model, overrides));
}

/// The keys of [time], [solver], [output] and [fit], by their dotted names.
std::map<std::string, const Key *> dotted_keys() {
  std::map<std::string, const Key *> keys;
  for (const std::string table : {"time", "solver", "output", "fit"})
    for (const Key *key : keys_of(table))
      keys[table + "." + key->name] = key;
  return keys;
}

TEST(Keys, AreDeclaredOnceAndExplained) {
  std::set<std::string> paths;
  for (const KeyGroup &group : key_groups())
    for (const Key &key : group.keys) {
      EXPECT_TRUE(paths.insert(group.tables[0] + "." + key.name).second)
          << key.name;
      EXPECT_FALSE(key.help.empty()) << key.name;
    }
}

TEST(Keys, AreFoundOnlyInTheirOwnTables) {
  EXPECT_EQ(key_at({"initial", "u", "raster"})->type.kind, KeyType::path);
  EXPECT_EQ(key_at({"fields", "raster"}), nullptr);
  EXPECT_EQ(key_at({"parameters", "title"}), nullptr);
  EXPECT_EQ(key_at({"domain", "feature", "raster"}), nullptr);
  EXPECT_EQ(key_at({"fields", "K", "regions", "raster"}), nullptr);
  const Value empty;
  EXPECT_THROW((void)Table(empty, "time").find("stop"), std::logic_error);
}

TEST(Keys, AreSuggestedAndTypeChecked) {
  for (const auto &[name, key] : dotted_keys()) {
    EXPECT_THAT(complaint(keyed_model, {name + "q=1"}),
                HasSubstr("Did you mean '" + key->name + "'?"));
    const char *wrong = key->type.kind == KeyType::flag ? "=1" : "=true";
    EXPECT_THAT(complaint(keyed_model, {name + wrong}),
                HasSubstr("'" + key->name + "' must be"));
  }
}

TEST(Keys, TypingADefaultChangesNothingForAResumedRun) {
  for (const auto &[name, key] : dotted_keys()) {
    if (!key->has_default())
      continue;
    const std::string typed = key->type.kind == KeyType::word
                                  ? key->type.words[0]
                                  : key->if_absent.typed;
    EXPECT_EQ(matched_with({name + "=" + typed}), matched_with({})) << name;
  }
  EXPECT_EQ(matched_with({"time.start=r-2"}), matched_with({}));
}

TEST(Keys, MustMatchOnResumeUnlessDeclaredOtherwise) {
  EXPECT_EQ(Key{}.on_resume, OnResume::must_match);
  for (const char *change :
       {"seed=-1", "time.start=r", "solver.tolerance=1e-5", "output.vtk=false",
        "solver.stepper=implicit", "output.geotiff=true", "r=3"})
    EXPECT_NE(matched_with({change}), matched_with({})) << change;
  for (const char *change :
       {"title=Other", "time.end=10", "time.every=1", "output.csv=true",
        "fit.loss=log", "solver.degree=3", "solver.replicates=2"})
    EXPECT_EQ(matched_with({change}), matched_with({})) << change;
  EXPECT_NE(matched_with({"solver.method=continuum", "solver.degree=3"}),
            matched_with({"solver.method=continuum"}));
  // These two seeds are the same double.
  EXPECT_NE(matched_with({"seed=9007199254740993"}),
            matched_with({"seed=9007199254740992"}));
}

TEST(Keys, WordsAreInTheOrderOfTheirEnumerators) {
  const auto with = [](const char *setting) {
    return scenario_from(keyed_model, {setting});
  };
  EXPECT_EQ(with("solver.method=continuum").solver.method, Method::continuum);
  EXPECT_EQ(with("solver.method=stochastic").solver.method, Method::stochastic);
  EXPECT_EQ(with("solver.stepper=implicit").solver.stepper,
            StepperChoice::implicit_only);
  EXPECT_EQ(with("fit.loss=log").fit->request.loss, Loss::log);
  EXPECT_EQ(with("fit.loss=normalised").fit->request.loss, Loss::normalised);
  EXPECT_EQ(with("fit.start=given").fit->request.start, FitStart::given);
  EXPECT_EQ(with("fit.start=network").fit->request.start, FitStart::network);
  EXPECT_EQ(with("fit.time_unit=hours").fit->census.time_unit, DateUnit::hours);
  EXPECT_EQ(with("fit.time_unit=weeks").fit->census.time_unit, DateUnit::weeks);
  EXPECT_EQ(with("fit.time_unit=years").fit->census.time_unit, DateUnit::years);
  EXPECT_EQ(with("fit.date_order=month-day").fit->census.date_order,
            DateOrder::month_first);
}

} // namespace
} // namespace warren::testing
