#include "territory/landscape/edges.hpp"

#include <algorithm>
#include <map>

#include "territory/domain/element.hpp"
#include "territory/landscape/boundaries.hpp"
#include "territory/landscape/point_values.hpp"

namespace warren {
namespace {

/// The share of the way from a cell's centre to its wall at which fields are
/// read. It stops short so that a step at the wall gives the value inside.
constexpr double just_inside = 1 - 1e-6;

/// Two resistances in series. The plain mean where the signs differ.
Expr harmonic_mean(Expr a, Expr b) {
  if (a == b)
    return a;
  const Expr product = a * b;
  const Expr sum = a + b;
  const Expr opposed = Expr::apply(Op::less, {product, 0.0});
  const Expr nothing = Expr::apply(Op::equal, {product, 0.0});
  return choose(opposed, 0.5 * sum, choose(nothing, 0.0, 2.0 * product / sum));
}

std::vector<EdgeFace> faces_on_mesh(const Mesh &mesh, const Elements &facets) {
  std::map<std::int64_t, double> measure_at;
  for (std::size_t i = 0; i < facets.size(); ++i) {
    const CornerValues measures = corner_measures(mesh, facets, i);
    for (std::size_t k = 0; k < facets.corners(i).size(); ++k)
      measure_at[mesh.cell_of(facets.corners(i)[k])] += measures[k];
  }
  std::vector<EdgeFace> faces;
  faces.reserve(measure_at.size());
  for (const auto &[cell, measure] : measure_at)
    faces.push_back({cell, cell, measure});
  return faces;
}

std::int64_t next_inwards(const Domain &domain, std::int64_t cell, int side) {
  if (const Raster *raster = domain.raster()) {
    const std::int32_t next = raster->neighbour(cell, side ^ 1);
    return next == Raster::none ? cell : next;
  }
  const Box &box = *domain.box();
  std::int64_t stride = side % 2 == 0 ? 1 : -1;
  for (int axis = 0; axis < side / 2; ++axis)
    stride *= box.cells[axis];
  return box.cells[side / 2] > 1 ? cell + stride : cell;
}

/// A coordinate, a share of the way from a cell's centre to its wall.
double towards_wall(const Domain &domain, std::int64_t cell, int side, int axis,
                    double share) {
  const Box *box = lattice_of(domain);
  const double centre = domain.position(cell)[axis];
  if (box == nullptr || axis != side / 2)
    return centre;
  const double wall = domain.raster() != nullptr
                          ? domain.raster()->middle_of(cell, side)[axis]
                          : box->origin[axis] + (side % 2) * box->size[axis];
  return wall + (1 - share) * (centre - wall);
}

} // namespace

Expr link_coefficient(Expr coefficient, const Landscape &landscape,
                      const std::function<Expr(int)> &in_zone) {
  const auto seen_from = [&](bool primed) {
    return substitute(coefficient, [&](Symbol symbol) -> Expr {
      if (symbol.kind == Symbol::Kind::species)
        return 0.5 * (Expr(symbol) + mirror(symbol));
      if (symbol.kind == Symbol::Kind::field &&
          !landscape.zone_values[symbol.index].empty())
        return in_zone(symbol.index);
      return primed ? mirror(symbol) : symbol;
    });
  };
  const Expr here = seen_from(false);
  return harmonic_mean(here, seen_from(true));
}

void append_neighbours(const Domain &domain, std::int64_t cell,
                       std::vector<std::int64_t> &neighbours) {
  if (const Raster *raster = domain.raster()) {
    for (int side = 0; side < 4; ++side)
      if (const auto next = raster->neighbour(cell, side); next != Raster::none)
        neighbours.push_back(next);
    return;
  }
  if (const CellGraph *graph = domain.graph()) {
    for (const CellGraph::Link &link : graph->links_of(cell))
      neighbours.push_back(link.cell);
    return;
  }
  const Box &box = *domain.box();
  const auto index = box.index_of(cell);
  std::int64_t stride = 1;
  for (int axis = 0; axis < box.dimension; ++axis) {
    const std::int64_t n = box.cells[axis];
    for (const std::int64_t next : {index[axis] - 1, index[axis] + 1})
      if (box.periodic[axis] || (next >= 0 && next < n))
        neighbours.push_back(cell + ((next + n) % n - index[axis]) * stride);
    stride *= n;
  }
}

const Box *lattice_of(const Domain &domain) {
  return domain.raster() != nullptr ? &domain.raster()->box : domain.box();
}

std::vector<EdgeFace> faces_of(const BoundaryPatch &patch,
                               const Domain &domain) {
  const Box *box = lattice_of(domain);
  if (box == nullptr)
    return faces_on_mesh(*domain.mesh(), patch.facets);
  std::vector<EdgeFace> faces;
  for_each_edge_cell(patch, domain, [&](std::int64_t cell, const Point &) {
    faces.push_back({cell, next_inwards(domain, cell, patch.side),
                     box->cell_measure() / box->spacing(patch.side / 2)});
  });
  std::ranges::sort(faces, {}, &EdgeFace::cell);
  return faces;
}

Expr on_faces(Expr condition, const std::vector<Expr> &densities) {
  return substitute(condition, [&](Symbol symbol) -> Expr {
    if (symbol.kind == Symbol::Kind::species)
      return densities[symbol.index];
    if (symbol.kind == Symbol::Kind::position)
      return on_boundary(symbol.index);
    return mirror(symbol);
  });
}

EdgeValues sample_edge(int side, std::span<const std::int64_t> cells,
                       const Model &model, const Domain &domain,
                       const Landscape &landscape) {
  EdgeValues edge;
  const auto add = [&](Expr symbol, const auto &value_at) {
    edge.symbols.push_back(symbol);
    std::ranges::transform(
        cells, edge.values.emplace_back(cells.size()).begin(), value_at);
  };
  for (int axis = 0; axis < 3; ++axis) {
    const auto at_share = [&](double share) {
      return [&, share](std::int64_t cell) {
        return towards_wall(domain, cell, side, axis, share);
      };
    };
    add(Symbol::position(axis), at_share(0));
    add(mirror(Symbol::position(axis)), at_share(just_inside));
    add(on_boundary(axis), at_share(1));
  }

  // A field that is a formula has a value at the wall; others keep the cell's.
  std::vector<SamplePoint> walls;
  for (const std::int64_t cell : cells) {
    SamplePoint &wall = walls.emplace_back(SamplePoint{{}, {{cell, 1}}});
    for (int axis = 0; axis < 3; ++axis)
      wall.position[axis] = towards_wall(domain, cell, side, axis, just_inside);
  }
  const CellState state{model, domain, landscape.fields, landscape.initial};
  for (int f = 0; f < std::ssize(model.fields); ++f) {
    const Symbol field = Symbol::field(f);
    add(field, [&](std::int64_t cell) { return landscape.fields[f][cell]; });
    edge.symbols.push_back(mirror(field));
    edge.values.push_back(lattice_of(domain) != nullptr
                              ? evaluate_at_points(field, state, walls)
                              : edge.values.back());
  }
  return edge;
}

} // namespace warren
