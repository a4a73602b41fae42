// The limits of docs/limits.md: what is at one is read, and what is past it is
// refused.

#include <functional>

#include <fmt/core.h>

#include "mistakes.hpp"

namespace warren::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

const std::string a_lone_species = "species = ['u']\n";

/// The pattern so many times, with {0} counting from 0 and {1} from 1.
std::string numbered(std::string_view pattern, int count) {
  std::string text;
  for (int k = 0; k < count; ++k)
    text += fmt::format(fmt::runtime(pattern), k, k + 1);
  return text;
}

void expect_limit(int most, const std::function<std::string(int)> &file) {
  EXPECT_EQ(complaint(file(most)), "accepted") << most;
  EXPECT_THAT(complaint(file(most + 1)),
              AllOf(HasSubstr("model.toml:"),
                    HasSubstr(fmt::format("limit of {} ", most))));
}

TEST(Limits, HoldExactlyWhereTheyAreStated) {
  expect_limit(
      500, [](int n) { return "species = [" + numbered("'u{0}',", n) + "]"; });
  expect_limit(
      200, [](int n) { return "species = ['" + std::string(n, 'u') + "']"; });
  expect_limit(200, [](int n) {
    return a_lone_species + "observables." + std::string(n, 'a') + " = 1";
  });
  expect_limit(100'000, [](int n) {
    return a_lone_species + "kinetics.u = 'u" + std::string(n - 1, ' ') + "'";
  });
  expect_limit(50'000, [](int n) {
    return a_lone_species + "[definitions]\n" + numbered("d{0} = 1\n", n - 2);
  });
  expect_limit(100, [](int n) {
    return a_lone_species + "mechanism = [{rate = 1, rule = 'u" +
           numbered(" + u", n - 1) + " -> 0'}]";
  });
  expect_limit(10'000, [](int n) {
    return a_lone_species +
           numbered("[[mechanism]]\nrule = 'u -> 0'\nrate = 1\n", n);
  });
}

TEST(Limits, NestingIsRefusedBeforeItCanFillTheStack) {
  const std::string dots = numbered("a.", 100'000) + "a";
  for (const std::string &line : {dots + " = 1", "[" + dots + "]",
                                  "[[" + dots + "]]", "a = {" + dots + " = 1}"})
    EXPECT_THAT(complaint(a_lone_species + line),
                HasSubstr("model.toml:2: this passes the limit of 16 parts"));
  EXPECT_THAT(complaint(a_lone_species, {dots + "=1"}), HasSubstr("16 parts"));
  for (const char *opening : {"[", "{{a = "})
    EXPECT_THAT(complaint("a = " + numbered(opening, 100'000)),
                HasSubstr("16 brackets"));
  EXPECT_EQ(complaint(a_lone_species + "title = '" + dots + "' # " + dots),
            "accepted");
}

TEST(Limits, DefinitionsCountOnceForEachEntryThatUsesThem) {
  const std::string doubling = a_lone_species + "[definitions]\nd0 = 'u'\n" +
                               numbered("d{1} = 'sin(d{0}) + d{0}'\n", 1000) +
                               "[observables]\n";
  EXPECT_EQ(complaint(doubling + numbered("a{0} = 'd1000'\n", 10)), "accepted");
  EXPECT_THAT(complaint(doubling + numbered("a{0} = 'd1000'\n", 1000)),
              HasSubstr("limit of 2000000 numbers, names and operations"));
}

std::string complaint_about(const std::filesystem::path &file) {
  try {
    Warnings warnings;
    read_scenario(file, {}, warnings);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

TEST(Limits, AChainOfExtendsMayNotBeEndless) {
  ScratchFolder folder;
  folder.write("0.toml", a_lone_species);
  for (int k = 1; k <= 33; ++k)
    folder.write(fmt::format("{}.toml", k),
                 fmt::format("extends = '{}.toml'", k - 1));
  EXPECT_EQ(complaint_about(folder.path() / "32.toml"), "accepted");
  EXPECT_THAT(complaint_about(folder.path() / "33.toml"),
              HasSubstr("limit of 32 files"));
}

TEST(Limits, LargeFilesAndTablesAreRefused) {
  ScratchFolder folder;
  const auto large = folder.write("large.toml", "");
  std::filesystem::resize_file(large, 1ULL << 30U);
  EXPECT_THAT(complaint_about(large), HasSubstr("limit of 32 MiB"));
  EXPECT_THAT(complaint("extends = '/dev/zero'"),
              HasSubstr("pipe or a device"));
  EXPECT_THAT(complaint("a = [" + numbered(std::string(1000, ','), 4000) + "]"),
              HasSubstr("limit of 4000000 items"));
  folder.write("p.csv", "name,area" + numbered(",c{0}", 10'000) +
                            numbered("\np{0},1", 1000));
  EXPECT_THAT(
      complaint_about(folder.write(
          "model.toml", a_lone_species + "domain.patches = 'p.csv'")),
      HasSubstr("p.csv:1000: this passes the limit of 10000000 entries"));
}

} // namespace
} // namespace warren::testing
