#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {

/// Runs commands on a species u, beside made-up map files.
class MapFiles : public ::testing::Test {
protected:
  Outcome command(const std::string &name, const std::string &tables,
                  const std::vector<std::string> &settings = {}) {
    std::vector<std::string> args{
        name, folder.write("model.toml", "species = ['u']\n" + tables),
        "--json", "--out", output.path()};
    for (const std::string &setting : settings)
      args.insert(args.end(), {"--set", setting});
    return run_warren(args);
  }

  /// The report of a command that must succeed.
  Json report(const std::string &name, const std::string &tables,
              const std::vector<std::string> &settings = {}) {
    const Outcome outcome = command(name, tables, settings);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    said = outcome.err;
    return outcome.json();
  }

  double area(const std::string &domain) {
    return report("check", "[domain]\n" + domain)["domain"]["measure"].number();
  }

  void expect_refusal(const std::string &tables, const std::string &words,
                      const std::string &name = "check") {
    const Outcome outcome = command(name, tables);
    EXPECT_EQ(outcome.status, 2) << tables;
    EXPECT_THAT(outcome.err, ::testing::HasSubstr(words));
  }

  /// An ESRI ASCII grid whose no-data value is -9, with its rows from the
  /// north.
  void write_grid(
      const std::string &name, const std::vector<std::string> &rows,
      const std::string &placement = "xllcorner 0\nyllcorner 0\ncellsize 1") {
    std::string text = "ncols " +
                       std::to_string(std::ranges::count(rows[0], ' ') + 1) +
                       "\nnrows " + std::to_string(rows.size()) + "\n" +
                       placement + "\nNODATA_value -9\n";
    for (const std::string &row : rows)
      text += row + "\n";
    folder.write(name, text);
  }

  void write_polygons(const std::string &name, const std::string &coordinates,
                      int epsg = 4326) {
    folder.write(name, R"({"type": "FeatureCollection", "crs": {"type": "name",
        "properties": {"name": "EPSG:)" +
                           std::to_string(epsg) + R"("}},
        "features": [{"type": "Feature", "properties": {"name": "Park"},
        "geometry": {"type": "MultiPolygon", "coordinates": )" +
                           coordinates + "}}]}");
  }

  static constexpr const char *degrees_prj =
      R"(GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,)"
      R"(298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]])";

  ScratchFolder folder;
  ScratchFolder output;
  std::string said; ///< On standard error, by the last report().
};

} // namespace warren::testing
