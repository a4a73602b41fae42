// Every key: its name, type, default, unit and help, and then whether --resume
// may change it. docs/extending.md says how to add one.

#include "io/input/keys.hpp"

namespace warren {
namespace {
namespace declare {

KeyType whole(double least = -HUGE_VAL, double most = HUGE_VAL) {
  return {KeyType::whole, "", {}, least, most};
}
KeyType number(double least, double most, const char *expected) {
  return {KeyType::number, expected, {}, least, most};
}
/// For Table::choice, the words are in the order of the enumerators.
KeyType one_of(std::initializer_list<std::string> words) {
  return {KeyType::word, "", words};
}
KeyType table_like(const char *expected) { return {KeyType::table, expected}; }
KeyType form(const char *description) { return {KeyType::other, description}; }

KeyDefault preset(const char *typed, const char *prose = "") {
  return {typed, "", prose};
}
KeyDefault required(const char *example, const char *prose = "required") {
  return {"", example, prose};
}
KeyDefault described(const char *prose) { return {"", "", prose}; }

std::vector<KeyGroup> all_keys() {
  using enum OnResume;
  const KeyType flag{KeyType::flag}, text{KeyType::text}, path{KeyType::path},
      any_number{KeyType::number}, table{KeyType::table},
      blocks{KeyType::blocks}, expression = form("an expression"),
                               column = form("a name, or a number from 1");
  const KeyDefault none, first_word;

  // One key to a row reads better than the formatter's one member to a line.
  // clang-format off
  return {
  {"top", {""}, {
    {"species", form("a list of names"), described("required"), "", "The species, in the order used for output."},
    {"title", text, none, "", "A line for reports.", may_change},
    {"seed", whole(), preset("0"), "", "Fixes every random draw."},
    {"extends", path, none, "", "A file to [start from](#building-on-another-file).", may_change}}},

  {"tables", {""}, {
    {"parameters", table, none, "", "[Names for numbers](#parameters-and-definitions)"},
    {"definitions", table, none, "", "[Names for expressions](#parameters-and-definitions)"},
    {"fields", table, none, "", "[What the land is like](#fields-and-initial)"},
    {"initial", table, none, "", "[Where the animals start](#fields-and-initial)"},
    {"kinetics", table, none, "", "[How they breed and die](#kinetics)"},
    {"diffusion", table, none, "", "[How they spread](#diffusion)"},
    {"mechanism", blocks, none, "", "[Births, deaths and jumps, as rules](#mechanism)"},
    {"event", blocks, none, "", "[When they are culled or released](#event)"},
    {"domain", table, none, "", "[Where they live](#the-territory-domain)"},
    {"boundary", table, none, "", "[What crosses its edge](#boundaryname)"},
    {"time", table, none, "", "[How long to run](#the-run)"},
    {"solver", table, none, "", "[How to solve the model](#the-run)"},
    {"output", table, none, "", "[Which files to write](#the-run)"},
    {"observables", table, none, "", "[What to record over the whole domain](#observables-and-probes)"},
    {"probes", table, none, "", "[Where to record densities](#observables-and-probes)"},
    {"fit", table, none, "", "[What to estimate from counts](#fit)", may_change}}},

  {"values", {"fields.*", "initial.*"}, {
    {"regions", table_like("a table such as { forest = 1.0 }"), required("{ forest = 1.0 }", "this or `raster`"), "",
     "A number for each region of a mesh, by the physical group's name or number."},
    {"raster", path, required("\"cover.tif\"", "this or `regions`"), "",
     "A [raster](maps.md#rasters-as-fields) that holds the values.", contents_must_match},
    {"band", whole(1, 65535), preset("1"), "", "Which of the raster's bands to read."},
    {"classes", table_like("a table such as { 11 = 0.0, 41 = 1.0 }"), none, "", "A number for each class in the raster."},
    {"default", any_number, none, "", "The value in the other regions, or in the raster's gaps."}}},

  {"mechanism", {"mechanism"}, {
    {"rule", text, required("\"R -> R'\""), "",
     "Two sides joined by `->` or `<->`. A side is `0`, or a sum of names with optional whole counts."},
    {"rate", expression, required("1.0"), "", "A constant rate cannot be negative. Its unit follows from the rule."},
    {"name", text, none, "", "A label by which `extends` and `--set` find the mechanism.", may_change}}},

  {"event", {"event"}, {
    {"time", form("a number, or a list"), required("10"), "T", "A frame at that time shows the state after the event."},
    {"set", table, described("required"), "",
     "New densities by species, such as `{ F = \"if(x > 0, 0.5*F, F)\" }`. All are worked out from the old state."}}},

  {"box", {"domain"}, {
    {"size", form("1, 2 or 3 numbers"), required("[10, 10]"), "L", "The lengths, which also set the dimension."},
    {"cells", form("whole numbers"), required("[64, 64]"), "", "How many cells lie along each axis; under 2³¹ in all."},
    {"origin", form("a number, or a list"), preset("0"), "L", "The lowest corner. One number serves every axis."},
    {"periodic", form("`true`, `false` or a list"), preset("false"), "",
     "`true` joins opposite sides on every axis, and a list such as `[\"x\"]` on some."}}},

  {"mesh", {"domain"}, {
    {"mesh", path, described("required"), "",
     "A Gmsh `.msh` file. Its physical groups name the regions, and its coordinates are in L.", contents_must_match},
    // Each level makes four times the triangles, so 12 make 17 million of each.
    {"refine", whole(0, 12), preset("0"), "", "How many times to halve every edge."}}},

  {"map", {"domain"}, {
    {"outline", path, described("this or `raster`"), "",
     "Polygons in GeoJSON, a Shapefile, a GeoPackage or KML.", contents_must_match},
    {"resolution", number(1e-9, 1e9, "a positive length, between 1e-9 and 1e9"),
     required("0.5", "required for an outline"), "L", "The length of an edge of the outline's mesh."},
    {"feature", table_like("an attribute with its value, such as { name = \"Zion\" }"), described("all"), "",
     "Picks some of an outline's polygons."},
    {"raster", path, described("this or `outline`"), "",
     "A raster, such as a GeoTIFF, whose pixels with data are the cells.", contents_must_match},
    {"coarsen", whole(1, 2000), preset("1"), "", "How many of a raster's pixels make the side of a cell."},
    {"unit", one_of({"km", "m"}), first_word, "", "The unit of length, L."}}},

  {"patches", {"domain"}, {
    {"patches", path, required("\"patches.csv\""), "", "A table with a row for each patch.", contents_must_match},
    {"links", path, none, "", "A table with a row for each link between two patches.", contents_must_match}}},

  {"condition", {"boundary.*.*"}, {
    {"value", expression, described("this or `flux`"), "density",
     "The density on the boundary. It may use parameters, fields, position and time."},
    {"flux", expression, described("this or `value`"), "density × L/T",
     "What enters in unit time, for each unit of the boundary's length or area; negative if animals leave. "
     "It may also use the species."}}},

  {"time", {"time"}, {
    {"start", any_number, preset("0"), "T", "The first time."},
    {"end", any_number, required("100"), "T", "The last time, which always has a frame.", may_change},
    {"every", any_number, described("a fiftieth of the run"), "T",
     "The time between frames, for at most a million frames. It does not set the solver's step.", may_change}}},

  {"solver", {"solver"}, {
    {"method", one_of({"cells", "continuum", "stochastic"}), first_word, "",
     "Finite volumes, finite elements, or [individual animals](individuals.md)."},
    {"degree", whole(1, 4), preset("2"), "",
     "Of the elements: up to 4 on lines, quadrilaterals and hexahedra, and 1 or 2 on other meshes.",
     must_match, {"continuum"}},
    {"stepper", one_of({"auto", "explicit", "implicit"}), first_word, "", "How to step in time.", must_match, {"cells"}},
    {"tolerance", number(1e-14, std::nextafter(1.0, 0.0), "a relative error of at least 1e-14 and below 1"),
     preset("1e-4", "1e-4; for [`ode`](analyze.md#warren-ode), 1e-9"), "",
     "The error allowed in one step, as a share of each species' largest magnitude.", must_match, {"cells", "continuum"}},
    {"individuals", number(1e-100, 1e100, "a positive number of animals, such as 1 or 100"), preset("1"), "",
     "How many animals make one unit of density times measure.", must_match, {"stochastic"}},
    {"replicates", whole(1, 10'000'000), preset("1"), "", "How many histories to run.", must_match, {"stochastic"}}}},

  {"output", {"output"}, {
    {"vtk", flag, preset("true"), "", "Write frames for ParaView."},
    {"csv", flag, preset("false"), "", "Write the last state to `final.csv`.", may_change},
    {"geotiff", flag, preset("false"), "", "On a map, write [frames for a GIS](maps.md#geotiff-frames)."}}},

  {"degrees", {"probes.*"}, {
    {"lon", number(-360, 360, "in degrees east, from -180 to 360"), required("-113.0"), "", "The longitude."},
    {"lat", number(-90, 90, "in degrees north, from -90 to 90"), required("37.3"), "", "The latitude."}}},

  {"fit", {"fit"}, {
    {"free", form("a list of names"), described("required"), "",
     "The parameters to estimate, and species for their initial densities."},
    {"bounds", table, described("the sign of the guess"), "", "By unknown: `{ K = [100, inf] }`."},
    {"loss", one_of({"squares", "log", "normalised"}), first_word, "", "What is squared and summed."},
    {"start", one_of({"auto", "given", "network"}), first_word, "", "[Where the descent starts](fit.md#the-three-starts)."},
    {"iterations", whole(1, 1'000'000), preset("1000"), "", "The most steps in one descent."},
    {"columns", table, described("by the species' names"), "",
     "By species: a column's name, its number from 1, or a table of the keys below."},
    {"time", column, described("found in the table"), "", "The column of times."},
    {"time_unit", one_of({"auto", "hours", "days", "weeks", "months", "years"}), first_word, "",
     "T, if the times are dates. `\"auto\"` takes days or years."},
    {"date_order", one_of({"auto", "day-month", "month-day"}), first_word, "", "How to read a date such as 03/04/2020."},
    {"decimal", one_of({"auto", ".", ","}), first_word, "", "The table's decimal mark."}}},

  {"column", {"fit.columns.*"}, {
    {"column", column, described("found in the table"), "", "The species' counts."},
    {"where", table_like("a table such as { Species = \"wolf\" }"), described("all rows"), "", "The rows to take."},
    {"time", column, described("`fit.time`"), "", "The species' own column of times."}}},
  };
  // clang-format on
}

} // namespace declare
} // namespace

const std::vector<KeyGroup> &key_groups() {
  static const std::vector<KeyGroup> groups = declare::all_keys();
  return groups;
}

} // namespace warren
