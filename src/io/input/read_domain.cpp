#include <cmath>

#include <fmt/core.h>

#include "io/input/read_maps.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

constexpr std::int64_t most_cells = INT32_MAX;

std::span<const Value> one_for_each_axis(const Value &list, int dimension) {
  if (std::ssize(list.as_list()) != dimension)
    list.refuse(fmt::format("a list of {}, as long as 'size'", dimension));
  return list.as_list();
}

void read_size(const Value &size, const Names &names, Box &box) {
  box.dimension = static_cast<int>(size.as_list().size());
  if (box.dimension < 1 || box.dimension > 3)
    size.refuse("a list of 1, 2 or 3 lengths");
  for (int axis = 0; axis < box.dimension; ++axis) {
    const Value &length = size.as_list()[axis];
    box.size[axis] = names.constant(length);
    // A cell's volume and 1/h^2 must both stay far inside the range of doubles.
    if (box.size[axis] < 1e-50 || box.size[axis] > 1e50)
      length.refuse("a positive length, between 1e-50 and 1e50");
  }
}

void read_cells(const Value &cells, Box &box) {
  const auto counts = one_for_each_axis(cells, box.dimension);
  double product = 1;
  for (int axis = 0; axis < box.dimension; ++axis) {
    box.cells[axis] = counts[axis].as_integer(1, most_cells);
    product *= static_cast<double>(box.cells[axis]);
  }
  if (product > most_cells)
    throw InputError(cells.location(),
                     fmt::format("this box has {:.3g} cells, and the most is "
                                 "{}. Use fewer.",
                                 product, most_cells));
}

/// A single number serves every axis.
void read_origin(const Value &origin, const Names &names, Box &box) {
  for (int axis = 0; axis < box.dimension; ++axis) {
    const Value &start = origin.kind == Value::Kind::list
                             ? one_for_each_axis(origin, box.dimension)[axis]
                             : origin;
    box.origin[axis] = names.constant(start);
    if (std::abs(box.origin[axis]) > 1e13 * box.spacing(axis))
      start.refuse("within 1e13 cells of zero, so that their centres differ");
  }
}

void read_periodic(const Value &periodic, Box &box) {
  if (periodic.kind == Value::Kind::boolean) {
    for (int axis = 0; axis < box.dimension; ++axis)
      box.periodic[axis] = periodic.as_boolean();
    return;
  }
  std::vector<std::string> axes{"x", "y", "z"};
  axes.resize(box.dimension);
  for (const Value &axis : periodic.as_list()) {
    if (axis.kind != Value::Kind::text)
      periodic.refuse("true, false, or a list of axes such as [\"x\"]");
    box.periodic[index_among(axis.text, axes, "an axis of this box",
                             axis.location())] = true;
  }
}

Box read_box(const Table &table, const Names &names) {
  if (const Value *refine = table.find("refine"))
    throw InputError(
        refine->key_location(),
        "'refine' applies to a mesh. For a finer box, raise 'cells'.");
  Box box;
  read_size(table.require("size"), names, box);
  read_cells(table.require("cells"), box);
  read_origin(table.value_or_default("origin"), names, box);
  read_periodic(table.value_or_default("periodic"), box);
  return box;
}

MeshFile read_mesh_file(const Table &table, const Value &mesh) {
  for (const Key *key : keys_of("box"))
    if (const Value *entry = table.find(key->name))
      throw InputError(
          entry->key_location(),
          fmt::format(
              "'{}' describes a box, but {} gives a mesh. Keep one of "
              "the two; --set 'domain={{...}}' replaces the whole table.",
              key->name, place_name(mesh.location())));
  return {mesh.as_path(), table.whole("refine")};
}

} // namespace

DomainRequest read_domain(const Value &value, const Names &names) {
  const Table table(value, "domain");
  if (auto map = read_map_domain(value, table, names))
    return std::move(*map);
  if (const Value *mesh = table.find("mesh"))
    return {read_mesh_file(table, *mesh), mesh->location()};
  if (table.find("size") == nullptr && table.find("cells") == nullptr)
    throw InputError(
        value.location(),
        "[domain] describes no territory. Add outline = \"park.geojson\", "
        "raster = \"cover.tif\", mesh = "
        "\"territory.msh\", or size = [10, 10] and cells = [64, 64].");
  return {read_box(table, names), value.location()};
}

} // namespace warren
