#include <cmath>
#include <map>

#include <fmt/core.h>

#include "map_files.hpp"
#include "methods/cells/cell_solver.hpp"
#include "simulation_from_text.hpp"

namespace warren::testing {
namespace {

class Rasters : public MapFiles {
protected:
  /// In metres, as a grid with no coordinate system is.
  static std::string on(const std::string &file, int coarsen = 1) {
    return fmt::format(
        "domain = {{ raster = '{}', unit = 'm', coarsen = {} }}\n"
        "time = {{ end = 1, every = 1 }}\n",
        file, coarsen);
  }
  double total(const std::string &tables) {
    return report("run", tables)["species"]["u"]["total"].number();
  }
  void write_sieve(int columns, int n_rows, double holes) {
    std::vector<std::string> rows(n_rows);
    for (int j = 0; j < n_rows; ++j)
      for (int i = 0; i < columns; ++i)
        rows[j] += std::string(i == 0 ? "" : " ") +
                   (uniform_draw(j, i) < holes ? "-9" : "1");
    write_grid("sieve.asc", rows);
  }
};

TEST_F(Rasters, TheKernelFollowsTheFivePointStencilRoundRandomHoles) {
  constexpr int columns = 61; // Rows then straddle the kernel's blocks.
  for (const double holes : {0.02, 0.4}) {
    write_sieve(columns, 50, holes);
    Simulation run(
        [](const Problem &problem, Warnings &warnings) {
          return make_cell_solver(problem, warnings);
        },
        "species = ['u']\ndiffusion.u = 1\ninitial.u = "
        "'rand()'\nsolver.tolerance = 1e-9\n" +
            on(folder.path() / "sieve.asc"));
    std::map<std::pair<int, int>, int> cell_at;
    for (int cell = 0; cell < run.domain().n_cells(); ++cell)
      cell_at[{run.domain().position(cell)[0],
               run.domain().position(cell)[1]}] = cell;
    // exp(t L) u as its Taylor series, which for |t L| <= 2 is done in 25
    // terms.
    constexpr double time = 0.25;
    CellValues exact = run.density();
    CellValues term = exact;
    for (int order = 1; order < 25; ++order) {
      CellValues next(term.size());
      for (const auto &[at, cell] : cell_at)
        for (const auto &[dx, dy] : {std::pair{1, 0}, {-1, 0}, {0, 1}, {0, -1}})
          if (const auto other = cell_at.find({at.first + dx, at.second + dy});
              other != cell_at.end())
            next[cell] += time / order * (term[other->second] - term[cell]);
      term = next;
      std::ranges::transform(exact, term, exact.begin(), std::plus());
    }
    EXPECT_THAT(run.advance(time).density(),
                ::testing::Pointwise(::testing::DoubleNear(1e-6), exact));
  }
}

TEST_F(Rasters, CoarseningKeepsTheAreaToHalfACell) {
  write_sieve(61, 50, 0.3);
  const double pixels =
      report("check", on("sieve.asc"))["domain"]["measure"].number();
  for (const int n : {2, 3, 7})
    EXPECT_NEAR(
        report("check", on("sieve.asc", n))["domain"]["measure"].number(),
        pixels, 0.5001 * n * n);
  write_grid("fence.asc", std::vector<std::string>(3, "1 1 1 1 -9 1 1 1 1"));
  report("check", on("fence.asc", 3));
  EXPECT_THAT(said, ::testing::HasSubstr(
                        "has 2 connected parts, but its cells have 1"));
}

TEST_F(Rasters, WallsAtTheEdgeAndAtNoDataTakeTheirOwnConditions) {
  write_grid("a.asc", {"1 1 1 1 -9", "1 1 1 1 -9"});
  const std::string file =
      on("a.asc") + "diffusion.u = 100\nprobes.p = [1.25, 1]\n";
  // The steady state is the straight line 1 + x, which the stencil holds
  // exactly.
  const Json run = report(
      "run",
      file + "boundary.left.u.value = 1\nboundary.nodata.u.value = '1 + x'");
  EXPECT_NEAR(run["probes"]["p"]["u"].number(), 2.25, 1e-3);
  EXPECT_TRUE(run["domain"]["crs"].is_null());
  EXPECT_NEAR(total(file + "boundary.all.u.flux = 1\nboundary.top.u.flux = 0"),
              8, 1e-6);
  expect_refusal(file + "boundary.right.u.flux = 1", "no boundary 'right'");
  expect_refusal(file + "probes.q = [4.5, 1]", "in a hole");
}

TEST_F(Rasters, EveryCommandRunsOrSaysWhatToUse) {
  write_sieve(8, 8, 0.1);
  const std::string file = on("sieve.asc") +
                           "diffusion.u = 1\nkinetics.u = 'f*u*(1 - u)'\n"
                           "initial.u = 0.1\nfields.f.raster = 'sieve.asc'\n";
  for (const char *name : {"ode", "analyze", "validate"})
    report(name, file);
  expect_refusal(file, "an outline", "compare");
  expect_refusal(file + "solver.method = 'continuum'", "an outline", "run");
}

TEST_F(Rasters, ClassesBecomeValuesBeforeTheyAreAveraged) {
  write_grid("a.asc", {"11 41 41 41", "11 95 41 41"});
  const std::string field = "initial.u = 'f'\nfields.f = { raster = 'a.asc', "
                            "classes = { 11 = 0, 41 = 1 }";
  const Json run = report("run", on("a.asc", 2) + field + ", default = 0.5 }");
  EXPECT_NEAR(run["species"]["u"]["min"].number(), 1.5 / 4, 1e-14);
  EXPECT_EQ(run["species"]["u"]["max"].number(), 1);
  expect_refusal(on("a.asc", 2) + field + " }", "no value: 95.");
  // A box has the raster's own coordinates.
  EXPECT_NEAR(
      total("domain = { size = [4, 2], cells = [1, 1] }\ntime.end = 1\n" +
            field + ", default = 0.5 }"),
      5.5, 1e-13);
}

TEST_F(Rasters, AHoleInAFieldIsAnErrorWithItsRowAndColumnUnlessItHasADefault) {
  write_grid("land.asc", {"1 1 1 -9", "1 1 1 1", "1 1 1 1"});
  write_grid("food.asc", {"0.1 0.1 -9 -9", "2 2 2 2", "3 3 3 3"});
  const std::string file =
      on("land.asc") +
      "probes.north = [0.5, 2.5]\n[initial.u]\nraster = 'food.asc'\n";
  expect_refusal(file, "food.asc' has no data in row 1, column 3");
  const Json run = report("run", file + "default = 7");
  EXPECT_NEAR(run["species"]["u"]["total"].number(), 27.2, 1e-13);
  EXPECT_EQ(run["probes"]["north"]["u"].number(), 0.1);
  expect_refusal(file + "band = 2", "has 1 band");
  write_grid("food.asc", {"1 1", "1 1"});
  expect_refusal(file, "does not reach all of the domain");
  write_grid("food.asc", {"1 1", "1 1"},
             "xllcorner 50\nyllcorner 0\ncellsize 1");
  expect_refusal(file + "default = 7", "misses the domain");
}

TEST_F(Rasters, AFieldInDegreesIsReprojectedOntoAnOutline) {
  // UTM zone 31 has its easting 500 km on the meridian 3 E, which parts 1
  // from 5.
  write_polygons("a.geojson",
                 "[[[[499000,5e6],[503000,5e6],[503000,5002000],[499000,"
                 "5002000],[499000,5e6]]]]",
                 32631);
  std::string row = "1";
  for (int k = 1; k < 200; ++k)
    row += k < 100 ? " 1" : " 5";
  write_grid("a.asc", std::vector(200, row),
             "xllcorner 2.9\nyllcorner 45.05\ncellsize 0.001");
  folder.write("a.prj", degrees_prj);
  // Samples 40 m apart misplace the 2 km border by 20 m at worst: 0.04 km^2
  // of 4.
  EXPECT_NEAR(total("domain = { outline = 'a.geojson', resolution = 0.3 "
                    "}\ntime.end = 1\ninitial.u.raster = 'a.asc'"),
              2 * 1 + 6 * 5, 0.16);
}

TEST_F(Rasters, GeoTiffFramesOverlayTheirInput) {
  write_polygons("a.geojson", "[[[[0,60],[1,60],[1,61],[0,60]]]]");
  std::vector<std::string> rows(40, "1");
  for (std::string &row : rows)
    for (int k = 1; k < 40; ++k)
      row += " 1";
  write_grid("a.asc", rows, "xllcorner 0\nyllcorner 60\ncellsize 0.025");
  folder.write("a.prj", degrees_prj);
  const std::string rest =
      "time = { end = 1, every = 1 }\nprobes.p = { lon = 0.8, lat = 60.3 }\n";
  for (const std::string domain :
       {"outline = 'a.geojson', resolution = 2", "raster = 'a.asc'"}) {
    const Json first = report(
        "run",
        "domain = { " + domain +
            " }\ninitial.u = 'lon + 2*(lat - 60)'\noutput.geotiff = true\n" +
            rest);
    const double area_first =
        report("check", "domain = { " + domain + " }")["domain"]["measure"]
            .number();
    std::filesystem::copy(output.path() / "geotiff/solution_000001.tif",
                          folder.path() / "frame.tif",
                          std::filesystem::copy_options::overwrite_existing);
    const Json second =
        report("run", "domain.raster = 'frame.tif'\ninitial.u.raster = "
                      "'frame.tif'\nobservables.area = '1'\n" +
                          rest);
    EXPECT_EQ(said, "");
    // Interpolation is exact for a linear map, and this one is nearly so. A
    // shift of half a pixel would give 0.01.
    EXPECT_NEAR(second["probes"]["p"]["u"].number(), 1.4, 1e-3) << domain;
    EXPECT_NEAR(second["observables"]["area"].number(), area_first,
                0.01 * area_first);
    EXPECT_EQ(second["domain"]["crs"].text(), first["domain"]["crs"].text());
    EXPECT_FALSE(std::filesystem::exists(output.path() / "geotiff"))
        << "stale frames";
  }
}

TEST_F(Rasters, AVirtualRasterIsRefusedWhateverItsName) {
  write_grid("a.asc", {"1 1", "1 1"});
  folder.write("b.tif",
               "<VRTDataset rasterXSize='2' "
               "rasterYSize='2'><GeoTransform>0,1,0,2,0,-1</GeoTransform>"
               "<VRTRasterBand dataType='Byte' "
               "band='1'><SimpleSource><SourceFilename relativeToVRT='1'>a.asc"
               "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>");
  expect_refusal(on("b.tif"), "cannot be read as a GeoTIFF");
  folder.write(
      "cut.asc",
      "ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 1 1\n1");
  expect_refusal(on("cut.asc"), "damaged or cut short");
}

} // namespace
} // namespace warren::testing
