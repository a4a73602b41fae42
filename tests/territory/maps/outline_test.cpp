#include <cmath>
#include <fstream>
#include <numbers>

#include <fmt/core.h>

#include "map_files.hpp"

namespace warren::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using Outlines = MapFiles;

const std::string sixty_north = "[[[[0,60],[1,60],[1,61],[0,61],[0,60]]]]";

/// Of one degree by one on the ellipsoid, from its radii of curvature at the
/// middle latitude, 60.5: M N cos(latitude) (pi/180)^2, good to 1e-4.
constexpr double sixty_north_area = 6383.94 * 6394.37 * 0.492424 * 3.046174e-4;

TEST_F(Outlines, DegreesAreNotLengthsAndAReleaseSpreadsRound) {
  write_polygons("a.geojson", sixty_north);
  // 0.09 degrees north and 0.1825 east are both 10.03 km.
  const Json run = report("run", R"toml(
    domain = { outline = "a.geojson", resolution = 1.5 }
    diffusion.u = 10
    initial.u = "exp(-(((lon - 0.5)*54.95)^2 + ((lat - 60.5)*111.42)^2)/40)"
    time = { end = 1, every = 1 }
    observables.area = "1"
    probes.north = { lon = 0.5, lat = 60.59 }
    probes.east = { lon = 0.6825, lat = 60.5 })toml");
  EXPECT_EQ(said, "");
  EXPECT_NEAR(run["observables"]["area"].number(), sixty_north_area, 2);
  EXPECT_EQ(run["domain"]["unit"].text(), "km");
  EXPECT_THAT(run["domain"]["crs"].text(),
              HasSubstr("+proj=laea +lat_0=60.5 +lon_0=0.5"));
  // The heat kernel, to the error of linear elements a sixth of its width.
  const double exact = 0.5 * std::exp(-10.03 * 10.03 / 80);
  for (const char *probe : {"north", "east"})
    EXPECT_NEAR(run["probes"][probe]["u"].number(), exact, 0.02 * exact);
}

TEST_F(Outlines, WebMercatorAndTheDateLineKeepTheTrueArea) {
  write_polygons("mercator.geojson",
                 "[[[[0,8399737.9],[111319.5,8399737.9],[111319.5,8625823.2],"
                 "[0,8625823.2],[0,8399737.9]]]]",
                 3857);
  write_polygons("split.geojson",
                 "[[[[179.5,60],[180,60],[180,61],[179.5,61],[179.5,60]]],"
                 "[[[-180,60],[-179.5,60],[-179.5,61],[-180,61],[-180,60]]]]");
  for (const std::string file : {"mercator", "split"}) {
    const Json domain =
        report("check", "domain = { resolution = 5, outline = '" + file +
                            ".geojson' }")["domain"];
    EXPECT_NEAR(domain["measure"].number(), sixty_north_area, 2) << file;
    EXPECT_EQ(domain["boundaries"].size(), 1U) << "one island, with no seam";
  }
}

TEST_F(Outlines, ProjectedCoordinatesAreKeptWithHolesAndIslandsForBothMethods) {
  write_polygons("a.geojson", R"([
    [[[500000,0],[504000,0],[504000,4000],[500000,4000],[500000,0]],
     [[501000,1000],[502000,1000],[502000,2000],[501000,2000],[501000,1000]]],
    [[[506000,0],[508000,0],[508000,1000],[506000,1000],[506000,0]]]])",
                 32631);
  const std::string file = R"(
    domain = { outline = "a.geojson", resolution = 0.5, feature = { name = "Park" } }
    diffusion.u = 1
    boundary.holes.u = { flux = 1 }
    time = { end = 2, every = 2 }
    probes.island = [507, 0.5])";
  const Json domain = report("check", file)["domain"];
  EXPECT_EQ(domain["crs"].text(), "EPSG:32631");
  EXPECT_NEAR(domain["measure"].number(), 17, 1e-9);
  for (const auto &[name, length] :
       {std::pair{"outer", 22}, {"outer_1", 16}, {"outer_2", 6}, {"holes", 4}})
    EXPECT_NEAR(domain["boundaries"][name].number(), length, 1e-9) << name;
  for (const std::string method : {"cells", "continuum"}) {
    const Json run = report("run", file, {"solver.method=" + method});
    // Flux times shore times time, as far as linear systems are solved.
    EXPECT_NEAR(run["species"]["u"]["total"].number(), 8, 1e-4) << method;
    EXPECT_NEAR(run["probes"]["island"]["u"].number(), 0, 1e-9) << method;
  }
  EXPECT_NEAR(area("outline = 'a.geojson'\nresolution = 500\nunit = 'm'"), 17e6,
              1e-3);
}

TEST_F(Outlines, AFineCoastIsSimplifiedWithItsAreaAndTheLossIsTold) {
  std::string circle;
  for (int k = 0; k <= 2000; ++k) {
    const double angle = std::numbers::pi * (k % 2000) / 1000;
    circle += fmt::format("{}[{},{}]", k == 0 ? "" : ",",
                          5e5 + 1e4 * std::cos(angle), 1e4 * std::sin(angle));
  }
  write_polygons("a.geojson",
                 "[[[" + circle +
                     "]], [[[520000,0],[520100,0],[520100,100],[520000,0]]]]",
                 32631);
  EXPECT_NEAR(area("outline = 'a.geojson'\nresolution = 4") /
                  (100 * std::numbers::pi),
              1, 0.0051);
  EXPECT_THAT(said, HasSubstr("1 island (0.005 km²) was dropped"));
}

TEST_F(Outlines, ABowTieAndAHoleThatTouchesTheEdgeAreMeshed) {
  write_polygons(
      "a.geojson",
      "[[[[500000,0],[502000,2000],[502000,0],[500000,2000],[500000,0]]]]",
      32631);
  EXPECT_NEAR(area("outline = 'a.geojson'\nresolution = 0.2"), 2, 1e-9);
  EXPECT_THAT(said, HasSubstr("crosses or touches itself"));
  write_polygons(
      "b.geojson",
      R"([[[[500000,0],[504000,0],[504000,4000],[500000,4000],[500000,0]],
     [[501130,0],[502000,1000],[501000,1000],[501130,0]]]])",
      32631);
  EXPECT_NEAR(area("outline = 'b.geojson'\nresolution = 0.3"), 15.5, 1e-9);
}

TEST_F(Outlines, MistakesAreNamed) {
  write_polygons("a.geojson", sixty_north);
  folder.write("line.geojson",
               R"({"type": "LineString", "coordinates": [[0,0],[1,1]]})");
  folder.write("cut.geojson", folder.read("a.geojson").substr(0, 250));
  folder.write("list.vrt",
               "<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource "
               "relativeToVRT='1'>"
               "a.geojson</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>");
  const auto with = [](const std::string &file, const std::string &more = "") {
    return "[domain]\nresolution = 5\noutline = '" + file + "'\n" + more;
  };
  ::testing::internal::CaptureStderr();
  expect_refusal(with("b.geojson"), "does not exist");
  expect_refusal(with("line.geojson"), "holds no polygons");
  expect_refusal(with("cut.geojson"), "cut.geojson' ");
  expect_refusal(with("list.vrt"), "cannot be read as GeoJSON");
  expect_refusal(
      with("/vsisubfile/0," + (folder.path() / "a.geojson").string()),
      "not a local file");
  expect_refusal(with("a.geojson", "feature.name = 'Prak'"),
                 "Did you mean 'Park'?");
  expect_refusal(with("a.geojson", "feature.nmae = 'Park'"),
                 "no attribute 'nmae'");
  expect_refusal(with("a.geojson", "coarsen = 2"),
                 "'coarsen' does not go with 'outline'");
  expect_refusal(with("a.geojson", "[probes]\np = { lon = 60.5, lat = 0.5 }"),
                 "lies outside");
  expect_refusal("domain = { outline = 'a.geojson', resolution = 0.001 }",
                 "resolution = 1 would");
  const std::string box = "domain = { size = [1, 1], cells = [2, 2] }\n";
  expect_refusal(box + "initial.u = 'lat'", "need a map");
  expect_refusal(box + "probes.p = { lon = 0, lat = 0 }",
                 "no coordinate system");
  expect_refusal(box + "output.geotiff = true", "needs a place on a map");
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "")
      << "GDAL must be quiet";
}

class PublicMaps : public MapFiles {
protected:
  void SetUp() override {
    if (!fs::exists(gis / "index.json"))
      GTEST_SKIP() << gis << " is absent.";
  }
  const fs::path gis = fs::absolute("../shared/public/gis");
};

TEST_F(PublicMaps, EachHasItsListedAreaAndRuns) {
  std::ostringstream text;
  text << std::ifstream(gis / "index.json").rdbuf();
  const Json index = Json::parse(text.str());
  const auto expect_area = [&](const std::string &domain, double listed) {
    const Json run = report(
        "run",
        fmt::format(
            "diffusion.u = {}\ninitial.u = 'rand()'\nobservables.area = '1'\n"
            "time = {{ end = 1, every = 1 }}\noutput.vtk = false\n[domain]\n{}",
            1e-6 * listed, domain));
    EXPECT_NEAR(run["observables"]["area"].number(), listed, 0.01 * listed)
        << domain;
  };
  for (const Json &entry : index["outlines"].items()) {
    const auto outline = [&](const Json &part, const std::string &feature) {
      const double listed = part["area_km2"].number();
      expect_area(fmt::format("outline = '{}'\nresolution = {}\n{}",
                              (gis / entry["file"].text()).string(),
                              std::sqrt(listed / 500), feature),
                  listed);
    };
    outline(entry, "");
    if (entry.contains("selected_features"))
      for (const Json &park : entry["selected_features"].items())
        outline(park, "feature.name = '" + park["name"].text() + "'");
  }
  for (const Json &entry : index["rasters"].items())
    expect_area(
        fmt::format("raster = '{}'\ncoarsen = {}",
                    (gis / entry["file"].text()).string(),
                    1 + entry["columns"].integer() / 100),
        entry[entry["area_km2"].is_null() ? "planar_area_km2" : "area_km2"]
            .number());
}

TEST_F(PublicMaps, AShapefileWithoutItsSidecarsIsReadAndLeftAlone) {
  fs::copy(gis / "isle_royale_utm16n.shp", folder.path() / "a.shp");
  // The planar area in the index, to the 0.5% that simplifying may cost.
  EXPECT_NEAR(area("outline = 'a.shp'\nresolution = 1"), 639.356, 3.2);
  EXPECT_THAT(said, HasSubstr("no .shx"));
  EXPECT_THAT(said, HasSubstr("taken as metres"));
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 2);
  folder.write("a.shp", folder.read("a.shp").substr(0, 900));
  expect_refusal("domain = { outline = 'a.shp', resolution = 1 }", "a.shp' ");
}

TEST_F(PublicMaps, RhinosAndTigersSpreadOverZion) {
  const Outcome outcome =
      run_warren({"run", "tests/territory/maps/zion.toml", "--json", "--out",
                  output.path(), "--set", "domain.resolution=1"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_GT(outcome.json()["probes"]["plateau"]["x2"].number(), 0.1);
  EXPECT_TRUE(fs::exists(output.path() / "geotiff/solution_000030.tif"));
}

} // namespace
} // namespace warren::testing
