#include "methods/continuum/numbering.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "base/random.hpp"
#include "methods/continuum/reference_element.hpp"

namespace warren::continuum {
namespace {

Shape shape_of(const Box &box) {
  return std::array{Shape::line, Shape::quadrilateral,
                    Shape::hexahedron}[box.dimension - 1];
}

/// The elements in the order that a front meets them.
std::vector<std::int32_t> cuthill_mckee_order(const Mesh &mesh,
                                              const Incidence &round) {
  std::vector<int> vertex_pass(mesh.vertices.size());
  std::vector<int> element_pass(mesh.elements.size());
  std::vector<std::int32_t> order;
  std::vector<std::int32_t> front;
  const auto spread = [&](std::int32_t start, int pass) {
    front.assign(1, start);
    vertex_pass[start] = pass;
    for (std::size_t next = 0; next < front.size(); ++next)
      for (const std::int32_t element : round.of(front[next])) {
        if (std::exchange(element_pass[element], pass) == pass)
          continue;
        order.push_back(element);
        for (const std::int32_t vertex : mesh.elements.corners(element))
          if (std::exchange(vertex_pass[vertex], pass) != pass)
            front.push_back(vertex);
      }
  };
  for (std::int32_t vertex = 0; vertex < std::ssize(mesh.vertices); ++vertex)
    if (vertex_pass[vertex] == 0) {
      // A trial search finds a far end, from which the front stays narrow.
      const std::size_t done = order.size();
      spread(vertex, 1);
      order.resize(done);
      spread(front.back(), 2);
    }
  return order;
}

/// A node as a weighted mean of corners. The weights are whole numbers that sum
/// to degree^3, and so are the same in every element that has the node.
using Blend = std::vector<std::pair<int, std::uint64_t>>;

std::vector<Blend> blends_of(Shape shape, int degree) {
  const Table linear = ReferenceElement::of(shape, 1).tabulate(
      ReferenceElement::of(shape, degree).nodes);
  std::vector<Blend> blends(linear.n_points);
  for (std::size_t i = 0; i < blends.size(); ++i)
    for (int k = 0; k < n_corners(shape); ++k)
      if (const auto weight =
              std::lround(linear.row(0, i)[k] * degree * degree * degree))
        blends[i].emplace_back(k, weight);
  return blends;
}

/// The vertices round a node on an edge or a face, each with its weight.
using NodeKey = std::array<std::uint64_t, 4>;

struct NodeKeyHash {
  std::size_t operator()(const NodeKey &key) const noexcept {
    return mix(mix(key[0], key[1]), mix(key[2], key[3]));
  }
};

NodeKey key_of(const Blend &blend, std::span<const std::int32_t> corners) {
  NodeKey key{};
  for (std::size_t k = 0; k < blend.size(); ++k)
    key[k] = 256 * std::uint64_t(corners[blend[k].first]) + blend[k].second;
  std::ranges::sort(key);
  return key;
}

} // namespace

Mesh mesh_of(const Box &box) {
  Box lattice = box;
  for (int axis = 0; axis < box.dimension; ++axis)
    ++lattice.cells[axis];
  Mesh mesh{.dimension = box.dimension};
  mesh.vertices.resize(lattice.n_cells());
  for (std::int64_t v = 0; v < lattice.n_cells(); ++v) {
    const auto index = lattice.index_of(v);
    for (int axis = 0; axis < box.dimension; ++axis)
      mesh.vertices[v][axis] =
          box.origin[axis] +
          box.size[axis] * (static_cast<double>(index[axis]) /
                            static_cast<double>(box.cells[axis]));
  }
  Numbering corners = number_nodes(box, 1);
  mesh.elements = {std::vector(box.n_cells(), shape_of(box)),
                   std::move(corners.offsets), std::move(corners.points)};
  mesh.zone.resize(box.n_cells());
  return mesh;
}

Numbering number_nodes(const Box &box, int degree) {
  std::array<std::int64_t, 3> n_points{1, 1, 1};
  std::array<std::int64_t, 3> n_nodes{1, 1, 1};
  for (int axis = 0; axis < box.dimension; ++axis) {
    n_points[axis] = degree * box.cells[axis] + 1;
    n_nodes[axis] = n_points[axis] - (box.periodic[axis] ? 1 : 0);
  }
  Numbering numbering{.n_points = n_points[0] * n_points[1] * n_points[2],
                      .n_nodes = n_nodes[0] * n_nodes[1] * n_nodes[2]};
  const auto &reference = ReferenceElement::of(shape_of(box), degree);
  for (std::int32_t cell = 0; cell < box.n_cells(); ++cell) {
    const auto index = box.index_of(cell);
    for (const Point &s : reference.nodes) {
      std::int64_t point = 0;
      std::int64_t node = 0;
      for (int axis = box.dimension - 1; axis >= 0; --axis) {
        const auto k = degree * index[axis] + std::lround(degree * s[axis]);
        point = point * n_points[axis] + k;
        node = node * n_nodes[axis] + (k == n_nodes[axis] ? 0 : k);
      }
      numbering.points.push_back(static_cast<std::int32_t>(point));
      numbering.nodes.push_back(static_cast<std::int32_t>(node));
    }
    numbering.offsets.push_back(std::ssize(numbering.points));
    numbering.order.push_back(cell);
  }
  return numbering;
}

Numbering number_nodes(const Mesh &mesh, const Incidence &round_vertex,
                       int degree) {
  Numbering numbering{.order = cuthill_mckee_order(mesh, round_vertex)};
  std::array<std::vector<Blend>, 6> by_shape;
  for (const Shape shape : mesh.elements.shapes) {
    auto &blends = by_shape[static_cast<std::size_t>(shape)];
    if (blends.empty())
      blends = blends_of(shape, degree);
    numbering.offsets.push_back(numbering.offsets.back() + std::ssize(blends));
  }

  // Nodes are matched by the cells round them, and points by the vertices.
  const auto number = [&](bool by_cell, std::vector<std::int32_t> &numbers) {
    numbers.resize(numbering.offsets.back());
    std::vector<std::int32_t> at_vertex(mesh.vertices.size(), -1);
    std::unordered_map<NodeKey, std::int32_t, NodeKeyHash> between;
    std::vector<std::int32_t> corners;
    std::int32_t count = 0;
    for (const std::int32_t element : numbering.order) {
      corners.clear();
      for (const std::int32_t vertex : mesh.elements.corners(element))
        corners.push_back(by_cell ? mesh.cell_of(vertex) : vertex);
      std::int32_t *next = &numbers[numbering.offsets[element]];
      for (const Blend &blend :
           by_shape[static_cast<std::size_t>(mesh.elements.shapes[element])]) {
        std::int32_t inside = -1;
        std::int32_t *node = &inside;
        if (blend.size() == 1)
          node = &at_vertex[corners[blend[0].first]];
        else if (blend.size() < corners.size())
          node = &between.try_emplace(key_of(blend, corners), -1).first->second;
        if (*node < 0)
          *node = count++;
        *next++ = *node;
      }
    }
    return count;
  };
  numbering.n_points = numbering.n_nodes = number(true, numbering.nodes);
  numbering.points = numbering.nodes;
  if (!mesh.image_cells.empty())
    numbering.n_points = number(false, numbering.points);
  return numbering;
}

} // namespace warren::continuum
