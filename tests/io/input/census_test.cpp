// Every number here is read from text, so comparisons are exact unless a time
// is a difference of decimals.

#include <cmath>
#include <random>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "io/input/census_request.hpp"
#include "io/input/document.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using TimesAndCounts = std::vector<std::pair<double, double>>;

class CensusTables : public ::testing::Test {
protected:
  Census read_file(const std::filesystem::path &file,
                   const std::string &fit = "") {
    warnings.clear();
    const Value given = read_document(
        folder.write("fit.toml", fit + "\n# Keys of [fit].\n"), warnings);
    return read_census(file, read_census_request({given, "fit"}, species),
                       warnings);
  }

  Census read(const std::string &table, const std::string &fit = "") {
    return read_file(folder.write("t.csv", table), fit);
  }

  static TimesAndCounts counts(const Census &census, int index = 0) {
    TimesAndCounts pairs;
    for (const Count &count : census.series[index].counts)
      pairs.emplace_back(count.time, count.value);
    return pairs;
  }

  std::string refusal(const std::string &table, const std::string &fit = "") {
    try {
      read(table, fit);
    } catch (const InputError &error) {
      return error.what();
    }
    return "accepted";
  }

  std::vector<double> times(const std::vector<std::string> &typed,
                            const std::string &fit = "") {
    std::string table = "When;hare;lynx\n";
    for (const std::string &time : typed)
      table += time + ";1;2\n";
    std::vector<double> since;
    for (const auto &[time, count] : counts(read(table, fit)))
      since.push_back(time);
    return since;
  }

  ScratchFolder folder;
  Warnings warnings;
  std::vector<std::string> species{"hare", "lynx"};
};

TEST_F(CensusTables, EveryLayoutGivesTheSameCounts) {
  const std::string plain = "1900,30,4\n1901,1247.5,6\n1903,70,9\n";
  std::string utf16 = "\xFF\xFE";
  for (const char c : "Year,Hare,Lynx\r\n" + plain)
    utf16 += {c == ',' ? '\t' : c, '\0'};
  // NOLINTBEGIN(bugprone-suspicious-missing-comma): long tables span lines.
  for (const std::string &table : std::vector<std::string>{
           "Year,Hare,Lynx\n" + plain,
           utf16,
           ("\xEF\xBB\xBF\"year\", \"hares\", "
            "\"LYNX\"\r1900,30,4\r1901,1247.5,6\r1903,70,9"),
           "Ann\xE9"
           "e;Hare;Lynx\n1900;30;4\n1901;1.247,5;6\n1903;70;9\n",
           "sep=;\nYear;Hare;Lynx;\n1900;30,0;4;\n1901;1\u00a0247,5;6;\n;;;"
           "\n1903;70;9;\n",
           "Year,Hare,Lynx\n1900,30,4\n1901,\"1,247.5\",6\n1903,7e1,9\n",
           "Year,Hare,Lynx\n1900,30,4\n1901,\"1247,5\",6\n1903,70,9\n",
           "Pelts, by year\n\n# from 1900, "
           "1901\nFrom,1900,to,1903\nYear,Hare,Lynx\n" +
               plain,
           "# Year Hare Lynx\n 1900   30  4\n 1901 1247.5\t6\n 1903 70 "
           "9\nSource is Hewitt 1921\n",
           "\"Year\" \"Hare\" \"Lynx\"\n\"1\" 1900 30 4\n\"2\" 1901 1247.5 "
           "6\n\"3\" 1903 70 9\n",
           "| Year | Hare | Lynx |\n|---|---|---|\n| 1900 | 30 | 4 |\n| 1901 | "
           "1247.5 | 6 |\n| 1903 | 70 | 9 |",
           ",Year,Hare,Lynx\n0,1900,30,4\n1,1901,1247.5,6\n2,1903,70,9\n",
           "Year,Hare (1000s),Lynx [n]\n" + plain +
               "Total,1347.5,19\n* estimated, a, b, c\n",
           "Year,hare_count,Number of lynx\n" + plain,
           ",Prey,Predator\nYear,Hare,Lynx\nyr,pelts,pelts\n" + plain,
           "Fig,Lynx,Note,Hare,Year\n3,9,\"a,\nb\",70,1903\n3,4,,30,1900\n3,NA,"
           ",-,1902\n3,6,x,1247.5,1901",
           "Year,Species,Count\n1900,Hare,30\n1900,Lynx,4\n1901,Hare,1247."
           "5\n1901,Lynx,6\n1903,hare.,70\n1903,Lynx,9\n",
           "Pelts\nSpecies,1900,1901,1903\nHare,30,1247.5,70\nLynx,4,6,9\n",
           "Species;Unit;1900;1901;1903;Total\nHare;n;30;1247,5;70;1347,"
           "5\nLynx;n;4;6;9;19\n",
           "Winter,Hare,Lynx\n1900-01,30,4\n1901/"
           "02,1247.5,6\n1903-1904,70,9\n"}) {
    SCOPED_TRACE(table);
    ASSERT_EQ(refusal(table), "accepted");
    const Census census = read(table);
    EXPECT_EQ(census.first_time, 1900);
    EXPECT_EQ(counts(census), (TimesAndCounts{{0, 30}, {1, 1247.5}, {3, 70}}));
    EXPECT_EQ(counts(census, 1), (TimesAndCounts{{0, 4}, {1, 6}, {3, 9}}));
  }
  // NOLINTEND(bugprone-suspicious-missing-comma)
}

TEST_F(CensusTables, RandomNumbersSurviveEverySeparatorAndMark) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const char separator = ",;\t| "[trial % 5];
    const bool commas = separator != ',' && trial % 2 == 0;
    std::string table = fmt::format("t{0}hare{0}lynx\n", separator);
    TimesAndCounts expected;
    for (int row = 0; row < 8; ++row) {
      expected.emplace_back(
          row * 0.5, std::exp(std::normal_distribution(0.0, 9.0)(random)));
      std::string line = fmt::format("{1}{0}{2}{0}1\n", separator, row * 0.5,
                                     expected.back().second);
      std::ranges::replace(line, '.', commas ? ',' : '.');
      table += line;
    }
    EXPECT_EQ(counts(read(table)), expected) << table;
  }
}

TEST_F(CensusTables, TheClockStartsAtTheFirstRowEvenIfItHasGaps) {
  const Census census = read("Day,hare\n3,NA\n5,2\n5,4\n");
  EXPECT_EQ(counts(census), (TimesAndCounts{{2, 2}, {2, 4}}));
  EXPECT_EQ(census.series[0].counts[1].line, 4);
  EXPECT_TRUE(census.series[1].counts.empty());
  EXPECT_THAT(warnings,
              Contains(HasSubstr("lynx, so it is taken as unobserved")));
  EXPECT_THAT(warnings,
              Contains(HasSubstr("t.csv:4: hare has more than one count")));
}

TEST_F(CensusTables, DatesAreCountedThroughTheLeapDay) {
  for (const auto &typed : std::vector<std::vector<std::string>>{
           {"2020-02-27", "2020-03-02"},
           {"27/02/2020", "02/03/2020"},
           {"2/27/2020", "3/2/2020"},
           {"27.02.2020", "2.3.2020"},
           {"27 Feb 2020", "March 2nd, 2020"},
           {"27-Feb-2020", "2020/03/02"},
           {"20200227", "20200302"},
           {"2020-02-27T23:30:00.0Z", "2020-03-03 01:30+02:00"},
           {"2/27/2020 12:00 AM", "3/2/2020 0:00"}})
    EXPECT_EQ(times(typed), (std::vector<double>{0, 4})) << typed[0];
  EXPECT_THAT(warnings, Contains(HasSubstr("days since")));
  EXPECT_EQ(times({"2019-06-01", "2020-06-01", "2023-06-01"}),
            (std::vector<double>{0, 1, 4}));
  EXPECT_EQ(times({"2019-11", "Feb 2020"}, "time_unit = 'months'"),
            (std::vector<double>{0, 3}));
  EXPECT_EQ(times({"03/04/2020", "03/05/2020"}, "date_order = 'day-month'")[1],
            30);
  EXPECT_EQ(times({"03/04/2020", "03/05/2020"}, "date_order = 'month-day'")[1],
            1);
  EXPECT_EQ(counts(read("Year,Month,hare\n2019,12,1\n2020,Feb,2\n")),
            (TimesAndCounts{{0, 1}, {62, 2}}));
}

TEST_F(CensusTables, WhatCanBeReadInTwoWaysIsRefusedByLine) {
  const std::string head = "Year,hare,lynx\n1900,1,2\n";
  for (const auto &[table, words] :
       std::vector<std::pair<std::string, const char *>>{
           {head + "1901,\"1,234\",2",
            "t.csv:3: '1,234' could be 1234 or 1.234"},
           {"Year;hare\n1900;1.234\n1901;900", "t.csv:2: '1.234' could be"},
           {head + "1901,1,234,2", "t.csv:3: this row has 4 entries"},
           {"Year,hare,lynx,note\n1900,1,2,\n1901,1,234,2,",
            "t.csv:3: this row has 5"},
           {"Year hare lynx\n1900 1 2\n1901   2", "t.csv:3: this row has 2"},
           {"Date,hare\n03/04/2020,1\n05/04/2020,2",
            "t.csv:2: '03/04/2020' could have"},
           {"Date,hare\n13/04/2020,1\n04/14/2020,2",
            "t.csv:3: '04/14/2020' is no date if"},
           {"Date,hare\n2021-02-01,1\n2021-02-02,1\n2021-02-30,2",
            "t.csv:4: '2021-02-30' is not a date"},
           {"Date,snow,hare\n3/4/20,7,1\n3/5/20,8,2",
            "t.csv:2: '3/4/20' under 'Date'"},
           {"Year,Hare (a),Hare (b)\n1900,1,2",
            "t.csv:1: 'hare' could be any of"},
           {"Year,Hare,,\n,min,mean,max\n1900,1,2,3", "'Hare (mean)'"},
           {head + "1901,<5,2", "t.csv:3: '<5' under 'hare' is not a number"},
           {head + "1901,inf,2", "t.csv:3: 'inf'"},
           {head + "1901,-999,2",
            "t.csv:3: '-999' under 'hare' looks like a code"},
           {head + "1901,1,2\n,1,2", "t.csv:4: '1' under 'hare' has no time"},
           {head + head, "t.csv:3: the header comes again"},
           {"Year,hare,note\n1,1,\"a\n2,2,b\n3,3,c\"\n4,4,d",
            "t.csv:2: a quote opens"},
           {"Year,Site,hare\n1,A,1\n2,A,2\n1,B,3\n2,B,4",
            "t.csv:4: hare has more than one count"},
           {"hare,time,lynx,time\n1,0,2,0\n3,1,4,2",
            "could be any of 'time (column 2)'"},
           {"Year,Species,a,b\n1,hare,1,2\n2,hare,3,4",
            "which column holds the counts of hare"},
           {"hare,lynx\n1,2\n3,4", "no column holds the time"},
           {"Year,H,L\n1900,1,2", "no column is named after a species"},
           {"1900,1,2\n1901,2,3", "has no header"},
           {"Year,hare\n", "no row of this table"},
           {"", "no row of this table"}})
    EXPECT_THAT(refusal(table), HasSubstr(words)) << table;
}

TEST_F(CensusTables, KeysSettleWhatIsAmbiguous) {
  const std::string thousands = "Year\thare\n1900\t1,234\n";
  EXPECT_EQ(counts(read(thousands, "decimal = '.'"))[0].second, 1234);
  EXPECT_EQ(counts(read(thousands, "decimal = ','"))[0].second, 1.234);
  const std::string sites = "Year,Site,N\n1,1.0,1\n2,1.0,2\n1,2.0,3\n2,2.0,4";
  EXPECT_EQ(
      counts(read(sites, "columns.hare = {column = 'n', where.Site = 2}")),
      (TimesAndCounts{{0, 3}, {1, 4}}));
  EXPECT_EQ(counts(read(sites, "columns.hare = {column = 3, where.Site = '*'}"))
                .size(),
            4);
  EXPECT_EQ(counts(read("5,1900\n6,1902", "columns.hare = 1")),
            (TimesAndCounts{{0, 5}, {2, 6}}));
  EXPECT_THAT(refusal(sites, "columns.hare = 4"),
              HasSubstr("fit.toml:1:16: there is no column 4"));
  EXPECT_THAT(refusal(sites, "columns.hair = 3"),
              HasSubstr("'hair' is not a species"));
  EXPECT_THAT(refusal(sites, "columns.hare = {column = 3, where.Site = 3}"),
              HasSubstr("has '3' under 'Site'"));
  EXPECT_THAT(refusal(sites, "columns = {hare = 3, lynx = 'N'}"),
              HasSubstr("would both be read"));
}

class PublishedCensus : public CensusTables {
protected:
  void SetUp() override {
    if (!std::filesystem::exists(tables))
      GTEST_SKIP() << tables << " is absent";
  }

  /// The number of counts, and the last of them.
  static void expect_series(const Census &census, int index, std::size_t size,
                            double time, double value) {
    const std::vector<Count> &series = census.series[index].counts;
    ASSERT_EQ(series.size(), size);
    EXPECT_DOUBLE_EQ(series.back().time, time);
    EXPECT_EQ(series.back().value, value);
  }

  const std::filesystem::path tables = "../shared/public/census";
};

TEST_F(PublishedCensus, PeltsAreFoundByName) {
  const Census thousands = read_file(tables / "hudson-bay-lynx-hare.csv");
  expect_series(thousands, 0, 21, 20, 24.7);
  expect_series(thousands, 1, 21, 20, 8.6);
  const Census single = read_file(tables / "hare_lynx.csv");
  expect_series(single, 0, 21, 20, 24700);
  expect_series(single, 1, 21, 20, 8600);
  EXPECT_THAT(warnings, ::testing::IsEmpty());
}

TEST_F(PublishedCensus, EachOfVeilleuxsSpeciesHasItsOwnTime) {
  species = {"paramecium", "didinium"};
  for (const char *fit :
       {"", "columns = {paramecium = 2, didinium = {column = 4, time = 3}}"}) {
    const Census census = read_file(tables / "VeilleuxMS_fig11a.csv", fit);
    expect_series(census, 0, 71, 35.10, 187.2);
    expect_series(census, 1, 71, 35.06, 37.09);
  }
}

TEST_F(PublishedCensus, GausesFigureNumberIsNoTime) {
  species = {"prey", "predator"};
  const Census book = read_file(tables / "gause_1934_book_f32.csv");
  expect_series(book, 0, 17, 16, 0);
  expect_series(book, 1, 17, 16, 9.3);
  const Census science = read_file(tables / "gause_1934_science_f01.csv");
  expect_series(science, 0, 17, 16, 2.871737);
  expect_series(science, 1, 14, 16, 12.06604698);
}

TEST_F(PublishedCensus, HuffakersExperimentsAreNotMixed) {
  species = {"prey", "predator"};
  EXPECT_THROW(read_file(tables / "huffaker_1963.csv"), InputError);
  const Census census = read_file(tables / "huffaker_1963.csv",
                                  "columns.prey.where.Treatment = '60 weeks'\n"
                                  "columns.predator.where.Figure = '4b'");
  EXPECT_EQ(counts(census).size(), 60);
  EXPECT_EQ(counts(census)[1], std::pair(1.0, 153.0));
  expect_series(census, 1, 23, 23, 0); // One week has a gap.
}

TEST_F(PublishedCensus, IsleRoyaleHasARowForEachSpeciesAndYear) {
  species = {"W", "Alces_alces", "F"};
  const Census census = read_file(
      tables / "mclaren_1994_f03.csv",
      "columns.W = {column = 'Individuals', where.species = 'Canis lupus'}\n"
      "columns.F = {column = 'width', where.Species = 'Abies balsamea "
      "(east)'}");
  EXPECT_EQ(census.first_time, 1959);
  expect_series(census, 0, 36, 35, 14);
  expect_series(census, 1, 36, 35, 1736);
  expect_series(census, 2, 34, 33, 0.329);
}

} // namespace
} // namespace warren::testing
