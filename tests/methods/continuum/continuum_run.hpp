#pragma once

#include <numbers>
#include <utility>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "methods/continuum/continuum_solver.hpp"
#include "simulation_from_text.hpp"
#include "territory/domain/element.hpp"
#include "territory/domain/sample_meshes.hpp"

namespace warren::testing {

/// A parameter file in the continuum, at one degree.
class ContinuumRun : public Simulation {
public:
  ContinuumRun(const std::string &toml, int degree,
               std::unique_ptr<Domain> domain = nullptr, int threads = 1)
      : Simulation(make_continuum_solver,
                   fmt::format("solver.degree = {}\n{}", degree, toml),
                   std::move(domain), threads) {}

  double observable(int index = 0) {
    return observe(solver(), problem())[index];
  }
  double at(const Point &point, int species = 0) {
    return solver().values_at(point)[species];
  }
};

/// The unit line, square or cube.
inline std::unique_ptr<Domain> unit_box(int dimension, int n,
                                        bool periodic = false) {
  Box box{.dimension = dimension};
  std::fill_n(box.cells.begin(), dimension, n);
  std::fill_n(box.periodic.begin(), dimension, periodic);
  return make_domain(box);
}

/// The unit square, with quadrilaterals in the west and triangles in the east.
inline Mesh mixed_square(int n, double jitter) {
  Mesh mesh = unit_mesh(2, Shape::quadrilateral, n, jitter);
  const Elements quadrilaterals = std::exchange(mesh.elements, {});
  const std::vector<int> zones = std::exchange(mesh.zone, {});
  for (std::size_t e = 0; e < quadrilaterals.size(); ++e) {
    const auto c = quadrilaterals.corners(e);
    if (zones[e] == 0) {
      mesh.elements.add(Shape::quadrilateral, c);
    } else {
      mesh.elements.add(Shape::triangle, std::array{c[0], c[1], c[2]});
      mesh.elements.add(Shape::triangle, std::array{c[0], c[2], c[3]});
    }
    mesh.zone.resize(mesh.elements.size(), zones[e]);
  }
  return mesh;
}

/// The same mesh, with each element's corners listed from a random one.
inline Mesh turned_at_random(Mesh mesh) {
  const std::map<Shape, std::vector<std::vector<int>>> turns{
      {Shape::line, {{0, 1}}},
      {Shape::triangle, {{1, 2, 0}}},
      {Shape::quadrilateral, {{1, 2, 3, 0}}},
      {Shape::tetrahedron, {{1, 2, 0, 3}, {0, 2, 3, 1}}},
      {Shape::hexahedron,
       {{1, 2, 3, 0, 5, 6, 7, 4}, {3, 2, 6, 7, 0, 1, 5, 4}}}};
  for (std::size_t e = 0; e < mesh.elements.size(); ++e)
    for (int round = 0; round < 9; ++round) {
      const auto &choices = turns.at(mesh.elements.shapes[e]);
      const std::size_t pick = mix(e, round) % (choices.size() + 1);
      const auto corners = mesh.elements.corners(e);
      const std::vector<std::int32_t> old(corners.begin(), corners.end());
      for (std::size_t k = 0; k < old.size() && pick < choices.size(); ++k)
        mesh.elements.vertices[mesh.elements.offsets[e] + k] =
            old[choices[pick][k]];
    }
  return mesh;
}

/// Distorted elements that are turned any way.
inline std::unique_ptr<Domain> rough_domain(Shape shape, int n) {
  return make_domain(
      turned_at_random(unit_mesh(dimension_of(shape), shape, n, 0.15)));
}

} // namespace warren::testing
