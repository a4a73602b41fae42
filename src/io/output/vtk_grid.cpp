#include "io/output/vtk_grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "io/output/files.hpp"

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

/// This rank's elements: a slab across the mesh's longest axis, so that few
/// vertices are in two pieces.
std::vector<std::size_t> own_elements(const Mesh &mesh) {
  std::vector<std::size_t> order(mesh.elements.size());
  std::iota(order.begin(), order.end(), 0);
  const auto length = [&](int axis) {
    const auto [low, high] = std::ranges::minmax(
        mesh.vertices, {}, [axis](const Point &point) { return point[axis]; });
    return high[axis] - low[axis];
  };
  const int axis = std::ranges::max(std::array{0, 1, 2}, {}, length);
  std::vector<std::pair<double, std::size_t>> places;
  places.reserve(order.size());
  for (const std::size_t element : order)
    places.emplace_back(
        mesh.vertices[mesh.elements.corners(element).front()][axis], element);
  const ranks::Share share = ranks::share_of(std::ssize(order));
  const auto first = places.begin() + share.first;
  std::nth_element(places.begin(), first, places.end());
  std::nth_element(first, places.begin() + share.end, places.end());
  order.resize(share.size());
  for (std::int64_t k = 0; k < std::ssize(order); ++k)
    order[k] = first[k].second;
  std::ranges::sort(order);
  return order;
}

/// ParaView colours by the array that is named as the scalars.
std::string scalars_attribute(const std::vector<NamedValues> &arrays) {
  return arrays.empty() ? "" : "Scalars=\"" + xml_escaped(arrays[0].name) + '"';
}

} // namespace

VtkGrid::VtkGrid(const Domain &domain) : n_values_(domain.n_cells()) {
  if (const Box *box = domain.box())
    encode(*box);
  else if (const Raster *raster = domain.raster())
    encode(*raster);
  else
    encode(*domain.mesh());
}

VtkGrid::VtkGrid(const NodalGrid &grid) : n_values_(grid.points.size()) {
  encode(grid);
}

void VtkGrid::encode(const Box &box) {
  box_ = box;
  share_ = ranks::share_of(box.cells[box.dimension - 1]);
}

void VtkGrid::encode(const Raster &raster) {
  constexpr std::uint8_t hidden_cell = 32; // Of vtkDataSetAttributes.h.
  encode(raster.box);
  is_raster_ = true;
  const std::int64_t row = raster.box.cells[0];
  cell_in_.assign(raster.cell_in.begin() + share_.first * row,
                  raster.cell_in.begin() + share_.end * row);
  for (const std::int32_t cell : cell_in_)
    blanks_.push_back(cell == Raster::none ? hidden_cell : 0);
}

void VtkGrid::encode(const Mesh &mesh) {
  const Elements &elements = mesh.elements;
  if (ranks::count() == 1 && mesh.image_cells.empty()) {
    types_.resize(elements.size());
    std::ranges::transform(elements.shapes, types_.begin(), vtk_cell_type);
    encode(mesh.vertices, elements.vertices, elements.offsets);
    return;
  }
  NodalGrid piece;
  std::vector<std::int32_t> point_of(mesh.vertices.size(), -1);
  for (const std::size_t element : own_elements(mesh)) {
    for (const std::int32_t vertex : elements.corners(element)) {
      if (point_of[vertex] < 0) {
        point_of[vertex] = static_cast<std::int32_t>(vertices_.size());
        vertices_.push_back(mesh.cell_of(vertex));
        piece.points.push_back(mesh.vertices[vertex]);
      }
      piece.nodes.push_back(point_of[vertex]);
    }
    piece.offsets.push_back(std::ssize(piece.nodes));
    piece.vtk_types.push_back(vtk_cell_type(elements.shapes[element]));
  }
  encode(piece);
}

void VtkGrid::encode(const NodalGrid &grid) {
  constexpr std::uint8_t lagrange_hexahedron = 72;
  types_ = grid.vtk_types;
  has_curved_hexahedra_ = std::ranges::count(types_, lagrange_hexahedron) > 0;
  encode(grid.points, grid.nodes, grid.offsets);
}

void VtkGrid::encode(const std::vector<Point> &points,
                     const std::vector<std::int32_t> &nodes,
                     const std::vector<std::int64_t> &offsets) {
  if (offsets.back() > std::numeric_limits<std::int32_t>::max())
    throw ComputationError("the mesh has too many elements for one VTK file. "
                           "Refine it less, or set output.vtk = false.");
  share_ = {0, std::ssize(types_)};
  points_.resize(3 * points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    std::ranges::copy(points[k], &points_[3 * k]);
  connectivity_ = nodes;
  offsets_.assign(offsets.begin() + 1, offsets.end());
}

std::vector<std::int32_t> VtkGrid::narrow() {
  std::vector<std::int32_t> cells;
  if (is_raster_) {
    for (std::int32_t &cell : cell_in_)
      if (cell != Raster::none)
        cells.push_back(
            std::exchange(cell, static_cast<std::int32_t>(cells.size())));
  } else if (is_image()) {
    const std::size_t layer = n_values_ / box_->cells[box_->dimension - 1];
    cells.resize(share_.size() * layer);
    std::iota(cells.begin(), cells.end(), share_.first * layer);
  } else if (vertices_.empty()) {
    cells.resize(points_.size() / 3);
    std::iota(cells.begin(), cells.end(), 0);
  } else {
    cells.swap(vertices_);
  }
  n_values_ = cells.size();
  is_narrowed_ = true;
  return cells;
}

std::string VtkGrid::extent(ranks::Share layers) const {
  // An extent counts corners, so an axis past the dimension is flat.
  std::array<ranks::Share, 3> axes{};
  for (int axis = 0; axis < box_->dimension; ++axis)
    axes[axis].end = box_->cells[axis];
  axes[box_->dimension - 1] = layers;
  return fmt::format(R"(Extent="{} {} {} {} {} {}")", axes[0].first,
                     axes[0].end, axes[1].first, axes[1].end, axes[2].first,
                     axes[2].end);
}

std::string VtkGrid::image_attributes(ranks::Share layers) const {
  const Box &box = *box_;
  return fmt::format(R"(Whole{} Origin="{} {} {}" Spacing="{} {} {}")",
                     extent(layers), box.origin[0], box.origin[1],
                     box.origin[2], box.spacing(0), box.spacing(1),
                     box.spacing(2));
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
  file.end_fixed_arrays(beginning_);
}

FileStamp VtkGrid::save_piece(const std::filesystem::path &path, double time,
                              const std::vector<NamedValues> &arrays) const {
  VtkFile file(is_image() ? "ImageData" : "UnstructuredGrid",
               is_image() ? image_attributes(share_) : "",
               has_curved_hexahedra_ ? "2.2" : "1.0");
  const auto add_time = [&] {
    file.open("FieldData");
    file.add({"TimeValue", std::span<const double>(&time, 1)});
    file.close();
  };
  if (is_image()) {
    add_time();
    file.open("Piece", extent(share_));
  } else {
    file.open("Piece", fmt::format(R"(NumberOfPoints="{}" NumberOfCells="{}")",
                                   points_.size() / 3, types_.size()));
    add_elements(file);
  }
  file.open(is_image() ? "CellData" : "PointData", scalars_attribute(arrays));
  std::vector<std::vector<double>> picked(arrays.size());
  for (std::size_t k = 0; k < arrays.size(); ++k) {
    std::span<const double> values = arrays[k].values;
    if (values.size() != n_values_)
      throw std::logic_error("'" + arrays[k].name + "' needs one value a cell");
    if (is_raster_) {
      for (const std::int32_t cell : cell_in_)
        picked[k].push_back(cell == Raster::none ? NAN : values[cell]);
      values = picked[k];
    } else if (is_image() && !is_narrowed_) {
      const std::size_t layer = n_values_ / box_->cells[box_->dimension - 1];
      values = values.subspan(share_.first * layer, share_.size() * layer);
    } else if (!vertices_.empty()) {
      for (const std::int32_t vertex : vertices_)
        picked[k].push_back(values[vertex]);
      values = picked[k];
    }
    file.add({arrays[k].name, values});
  }
  if (is_raster_)
    file.add({"vtkGhostType", std::span(blanks_)});
  if (!is_image()) { // The geometry comes before all that changes.
    file.close();
    file.close();
    add_time();
  }
  return std::move(file).save(path);
}

FileStamp VtkGrid::save_list(const std::filesystem::path &path,
                             const std::vector<Piece> &pieces,
                             const std::vector<NamedValues> &arrays) const {
  const std::string type = is_image() ? "PImageData" : "PUnstructuredGrid";
  const std::string data = is_image() ? "PCellData" : "PPointData";
  std::string xml = vtk_file_header(type);
  xml += fmt::format(
      "<{} GhostLevel=\"0\" {}>\n", type,
      is_image() ? image_attributes({0, box_->cells[box_->dimension - 1]})
                 : "");
  if (!is_image())
    xml += R"(<PPoints><PDataArray type="Float64" Name="Points" )"
           R"(NumberOfComponents="3"/></PPoints>)"
           "\n";
  xml += fmt::format("<{} {}>\n", data, scalars_attribute(arrays));
  for (const NamedValues &array : arrays)
    xml += fmt::format("<PDataArray type=\"Float64\" Name=\"{}\"/>\n",
                       xml_escaped(array.name));
  if (is_raster_)
    xml += "<PDataArray type=\"UInt8\" Name=\"vtkGhostType\"/>\n";
  xml += fmt::format("</{}>\n", data);
  for (const auto &[file, share] : pieces)
    xml += fmt::format("<Piece Source=\"{}\" {}/>\n", xml_escaped(file),
                       is_image() ? extent(share) : "");
  xml += fmt::format("</{}>\n</VTKFile>\n", type);
  write_atomically(path, xml);
  return stamp_of(std::array{std::string_view(xml)});
}

} // namespace warren
