#include <bit>
#include <cmath>
#include <limits>
#include <thread>

#include <gmock/gmock.h>

#include "base/random.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/files.hpp"
#include "io/output/json.hpp"
#include "io/output/progress_bar.hpp"
#include "io/output/vtk_series.hpp"
#include "scratch_folder.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using testing::ScratchFolder;
using ::testing::ThrowsMessage;

/// Finite doubles with random bits, so of every size.
std::vector<double> awkward_numbers() {
  std::vector<double> numbers;
  for (std::uint64_t i = 0; numbers.size() < 1000; ++i)
    if (const auto number = std::bit_cast<double>(mix(1, i));
        std::isfinite(number))
      numbers.push_back(number);
  return numbers;
}

/// The values of an attribute, wherever it occurs.
std::vector<std::string> attributes(const std::string &xml,
                                    const std::string &name) {
  std::vector<std::string> values;
  const std::string start = " " + name + "=\"";
  for (auto at = xml.find(start); at != std::string::npos;
       at = xml.find(start, at)) {
    at += start.size();
    values.push_back(xml.substr(at, xml.find('"', at) - at));
  }
  return values;
}

TEST(Files, AFailedWriteKeepsTheOldFile) {
  const ScratchFolder folder;
  const fs::path file = folder.path() / "report";
  write_atomically(file, "old");
  fs::create_directory(partial_path(file));
  EXPECT_THAT([&] { write_atomically(file, "new"); },
              ThrowsMessage<ComputationError>(HasSubstr(file.string())));
  EXPECT_EQ(folder.read("report"), "old");
}

TEST(CsvWriter, NumbersReadBackToTheSameDouble) {
  const ScratchFolder folder;
  CsvWriter table(folder.path() / "t.csv", {"u"});
  for (const double number : awkward_numbers())
    table.add_row({&number, 1});
  table.flush();

  std::istringstream lines(folder.read("t.csv"));
  std::string line;
  std::getline(lines, line);
  std::vector<double> read;
  while (std::getline(lines, line))
    read.push_back(std::strtod(line.c_str(), nullptr));
  EXPECT_EQ(read, awkward_numbers());
}

TEST(CsvWriter, TextIsQuotedAndNeverAFormula) {
  const ScratchFolder folder;
  CsvWriter table(folder.path() / "t.csv", {"a,b", "=1+1", "say \"α\""});
  table.add_row(std::vector{-1.5}, std::vector<std::string>{" @x", "a-b"});
  table.flush();
  EXPECT_EQ(folder.read("t.csv"),
            "\"a,b\",'=1+1,\"say \"\"α\"\"\"\n-1.5,' @x,a-b\n");
}

TEST(CsvWriter, TextIsNoFormulaWhereSemicolonsOrTabsPartTheCells) {
  const ScratchFolder folder;
  CsvWriter table(folder.path() / "t.csv", {"a;=1;", "\t+1", "b\n\"@c"});
  table.flush();
  EXPECT_EQ(folder.read("t.csv"), "\"a;'=1;\",\"\t'+1\",\"b\n'\"\"@c\"\n");
}

TEST(CsvWriter, AMissingFolderIsReportedWithTheCause) {
  const ScratchFolder folder;
  EXPECT_THAT([&] { CsvWriter(folder.path() / "absent/t.csv", {"u"}); },
              ThrowsMessage<ComputationError>(HasSubstr("No such file")));
}

TEST(Json, NumbersReadBackToTheSameDouble) {
  const std::vector<double> numbers = awkward_numbers();
  const Json read = Json::parse(Json(numbers).dump());
  ASSERT_EQ(read.size(), numbers.size());
  for (std::size_t i = 0; i < numbers.size(); ++i)
    EXPECT_EQ(read[i].number(), numbers[i]);
}

TEST(Json, KeepsOrderAndKindsAndWritesNullForNonFiniteNumbers) {
  Json report;
  Json &first = report["z"];
  report["count"] = 9007199254740993; // 2^53 + 1, which no double holds.
  report["infinite"] = std::numeric_limits<double>::infinity();
  report["text"] = "\"\xff";
  report["rows"] = std::vector<std::vector<bool>>{{true}, {}};
  first = Json::object({{"a", 0.5}});

  std::string text = report.dump();
  std::erase_if(text, [](char c) { return c == ' ' || c == '\n'; });
  EXPECT_EQ(text, R"({"z":{"a":0.5},"count":9007199254740993,"infinite":null,)"
                  "\"text\":\"\\\"\uFFFD\",\"rows\":[[true],[]]}");
  EXPECT_THROW(static_cast<void>(report["text"].number()), std::logic_error);
  EXPECT_THROW(Json::parse("{} {}"), std::invalid_argument);
}

TEST(ProgressBar, TimeRemainingFollowsThePaceSoFar) {
  EXPECT_EQ(progress_line(0.25, 2.5, 10),
            "[#####               ]  25%  t = 2.5  30 s left");
  EXPECT_THAT(progress_line(0.5, 5, 600), HasSubstr("10 min left"));
  EXPECT_EQ(progress_line(0, 0, 1), "[                    ]   0%  t = 0");
}

TEST(ProgressBar, ErasesWhatItDrew) {
  std::ostringstream terminal;
  {
    ProgressBar bar(&terminal, 10, 20);
    std::this_thread::sleep_for(std::chrono::milliseconds(210));
    bar.update(15);
  }
  EXPECT_THAT(terminal.str(), HasSubstr(" 50%  t = 15"));
  EXPECT_TRUE(terminal.str().ends_with("\r\x1b[K"));
}

// The tests in postprocess/ read the frames themselves, with VTK.
class Series : public ::testing::Test {
protected:
  ScratchFolder folder;
  std::unique_ptr<Domain> domain = make_domain(Box{.cells = {2, 1, 1}});
  std::vector<double> values{1, 2};
};

TEST_F(Series, TheListIsWholeAndNamesEachFrameAsSoonAsItIsWritten) {
  VtkSeries series(folder.path(), *domain, {});
  for (std::size_t frame = 0; frame < 5; ++frame) {
    const double time = 8e6 + 0.1 * static_cast<double>(frame);
    series.write(time, {{"u", values}});
    const std::string list = folder.read("solution.pvd");
    EXPECT_TRUE(list.ends_with("</VTKFile>\n"));
    ASSERT_EQ(attributes(list, "file").size(), frame + 1);
    EXPECT_TRUE(fs::exists(folder.path() / attributes(list, "file").back()));
    EXPECT_EQ(std::stod(attributes(list, "timestep").back()), time);
  }
}

TEST_F(Series, ALongListIsCompleteAtTheEnd) {
  constexpr std::size_t n_frames = 1200; // Past where the list may lag.
  {
    VtkSeries series(folder.path(), *domain, {});
    for (std::size_t frame = 0; frame < n_frames; ++frame)
      series.write(static_cast<double>(frame), {{"u", values}});
  }
  EXPECT_EQ(attributes(folder.read("solution.pvd"), "file").size(), n_frames);
}

TEST_F(Series, EachMeshFrameHasTheChecksumOfItsFile) {
  const NodalGrid line{{{0, 0, 0}, {1, 0, 0}}, {3}, {0, 2}, {0, 1}};
  VtkSeries series(folder.path(), line, {});
  for (const char *name : {"u", "u", "another", "u"})
    series.write(++values[0], {{name, values}});
  const std::vector<FrameFile> files = series.take_files();
  ASSERT_EQ(files.size(), 4);
  for (const FrameFile &file : files)
    EXPECT_TRUE(file_matches(folder.path() / file.name, file.stamp));
}

TEST_F(Series, NamesAreEscaped) {
  VtkSeries(folder.path(), *domain, {{"a<\"&>", values}}).write(0, {});
  EXPECT_THAT(attributes(folder.read("frames/solution_000000.vti"), "Name"),
              ::testing::Contains("a&#60;&#34;&amp;&#62;"));
}

TEST_F(Series, RemovalSparesTheUsersFiles) {
  VtkSeries(folder.path(), *domain, {}).write(0, {{"u", values}});
  const std::vector own{folder.write("frames/solution_best.vti", ""),
                        folder.write("frames/solution_000000.png", ""),
                        folder.write("other.pvd", "")};
  VtkSeries::remove_from(folder.path());
  EXPECT_FALSE(fs::exists(folder.path() / "solution.pvd"));
  EXPECT_FALSE(fs::exists(folder.path() / "frames/solution_000000.vti"));
  for (const fs::path &file : own)
    EXPECT_TRUE(fs::exists(file)) << file;
}

} // namespace
} // namespace warren
