#include "vtk_grid.hpp"

#include <limits>

#include <fmt/core.h>

namespace warren {
namespace {

/// The numbers of vtkCellType.h.
std::uint8_t vtk_cell_type(Shape shape) {
  switch (shape) {
  case Shape::point:
    return 1;
  case Shape::line:
    return 3;
  case Shape::triangle:
    return 5;
  case Shape::quadrilateral:
    return 9;
  case Shape::tetrahedron:
    return 10;
  case Shape::hexahedron:
    return 12;
  }
  return 0;
}

} // namespace

VtkGrid::VtkGrid(const Domain &domain) {
  if (const Box *box = domain.box())
    encode(*box);
  else
    encode(*domain.mesh());
}

void VtkGrid::encode(const Box &box) {
  // An extent counts corners, so an axis past the dimension is flat.
  const auto last = [&](int axis) {
    return axis < box.dimension ? box.cells[axis] : 0;
  };
  piece_attributes_ =
      fmt::format(R"(Extent="0 {} 0 {} 0 {}")", last(0), last(1), last(2));
  grid_attributes_ = fmt::format(
      R"(Whole{} Origin="{} {} {}" Spacing="{} {} {}")", piece_attributes_,
      box.origin[0], box.origin[1], box.origin[2], box.spacing(0),
      box.spacing(1), box.spacing(2));
}

void VtkGrid::encode(const Mesh &mesh) {
  const Elements &elements = mesh.elements;
  if (elements.offsets.back() > std::numeric_limits<std::int32_t>::max())
    throw ComputationError("the mesh has too many elements for one VTK file. "
                           "Refine it less, or set output.vtk = false.");
  piece_attributes_ = fmt::format(R"(NumberOfPoints="{}" NumberOfCells="{}")",
                                  mesh.vertices.size(), elements.size());
  points_.reserve(3 * mesh.vertices.size());
  for (const Point &vertex : mesh.vertices)
    points_.insert(points_.end(), vertex.begin(), vertex.end());
  connectivity_ = elements.vertices;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    offsets_.push_back(static_cast<std::int32_t>(elements.offsets[i + 1]));
    types_.push_back(vtk_cell_type(elements.shapes[i]));
  }
}

void VtkGrid::add_elements(VtkFile &file) const {
  file.open("Points");
  file.add({"Points", std::span(points_), 3});
  file.close();
  file.open("Cells");
  file.add({"connectivity", std::span(connectivity_)});
  file.add({"offsets", std::span(offsets_)});
  file.add({"types", std::span(types_)});
  file.close();
}

void VtkGrid::save_frame(const std::filesystem::path &path, double time,
                         const std::vector<VtkArray> &arrays) const {
  VtkFile file(is_image() ? "ImageData" : "UnstructuredGrid", grid_attributes_);
  file.open("FieldData");
  file.add({"TimeValue", std::span<const double>(&time, 1)});
  file.close();

  file.open("Piece", piece_attributes_);
  if (!is_image())
    add_elements(file);
  // ParaView colours by the array that is named as the scalars.
  file.open(is_image() ? "CellData" : "PointData",
            arrays.empty() ? ""
                           : "Scalars=\"" + xml_escaped(arrays[0].name) + '"');
  for (const VtkArray &array : arrays)
    file.add(array);
  std::move(file).save(path);
}

} // namespace warren
