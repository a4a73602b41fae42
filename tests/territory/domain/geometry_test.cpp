#include <cmath>
#include <set>

#include <gmock/gmock.h>

#include "sample_meshes.hpp"
#include "territory/domain/element.hpp"
#include "territory/domain/facets.hpp"
#include "territory/domain/refine.hpp"

namespace warren::testing {
namespace {

using namespace ::testing;

// Every identity here is exact, so this only allows for round-off in sums of a
// few hundred numbers of order one.
constexpr double round_off = 1e-12;

double linear(const Point &p) { return 1 + 2 * p[0] - 3 * p[1] + 5 * p[2]; }

std::map<std::int64_t, double> weights_at(const Domain &domain,
                                          const Point &point) {
  std::map<std::int64_t, double> weights;
  for (const CellWeight &part : domain.interpolate(point))
    weights[part.cell] += part.weight;
  return weights;
}

void expect_linear_interpolation(const Domain &domain, const Point &point) {
  double value = 0;
  double sum = 0;
  for (const auto &[cell, weight] : domain.interpolate(point)) {
    EXPECT_GE(weight, 0);
    value += weight * linear(domain.position(cell));
    sum += weight;
  }
  EXPECT_NEAR(sum, 1, round_off);
  EXPECT_NEAR(value, linear(point), round_off);
}

TEST(BoxDomain, MeasuresItselfAndItsClosedSides) {
  const auto box = make_domain(Box{.dimension = 3,
                                   .cells = {4, 3, 2},
                                   .size = {2, 3, 5},
                                   .periodic = {false, true, false}});
  EXPECT_EQ(box->measure(), 30);
  EXPECT_EQ(box->cell_measure(7), 30.0 / 24);
  EXPECT_THAT(by_name(box->boundaries()),
              UnorderedElementsAre(Pair("left", 15), Pair("right", 15),
                                   Pair("back", 6), Pair("front", 6)));
}

TEST(BoxDomain, InterpolatesLinearFunctionsExactlyBetweenCentres) {
  const auto box = make_domain(Box{.dimension = 3,
                                   .cells = {4, 5, 6},
                                   .size = {2, 3, 4},
                                   .origin = {-0.5, -1, -2}});
  for (int i = 0; i < 50; ++i)
    expect_linear_interpolation(
        *box, {uniform_draw(1, i), uniform_draw(2, i), uniform_draw(3, i)});
}

TEST(BoxDomain, HoldsTheEdgeCellNearAWallAndWrapsWherePeriodic) {
  Box box{.cells = {4, 1, 1}, .size = {4, 1, 1}};
  EXPECT_THAT(weights_at(*make_domain(box), {0.25}), ElementsAre(Pair(0, 1)));
  EXPECT_THAT(weights_at(*make_domain(box), {4}), ElementsAre(Pair(3, 1)));
  box.periodic[0] = true;
  EXPECT_THAT(weights_at(*make_domain(box), {0.25}),
              ElementsAre(Pair(0, 0.75), Pair(3, 0.25)));
  EXPECT_THAT(weights_at(*make_domain(box), {4}),
              ElementsAre(Pair(0, 0.5), Pair(3, 0.5)));
  for (const double outside : {-0.001, 4.001, std::nan("")})
    EXPECT_THAT(weights_at(*make_domain(box), {outside}), IsEmpty());
}

class EveryShape : public TestWithParam<Shape> {
protected:
  static int dimension() { return dimension_of(GetParam()); }
  static Mesh irregular() { return unit_mesh(dimension(), GetParam(), 4, 0.2); }
};

INSTANTIATE_TEST_SUITE_P(Mesh, EveryShape,
                         Values(Shape::line, Shape::triangle,
                                Shape::quadrilateral, Shape::tetrahedron,
                                Shape::hexahedron));

void expect_exact_laplacian(const Mesh &mesh) {
  const CellGraph graph = make_cell_graph(mesh);
  const Elements outer = outer_facets(mesh);
  const std::set on_boundary(outer.vertices.begin(), outer.vertices.end());
  std::array<double, 2> energy{};
  for (int i = 0; i < std::ssize(mesh.vertices); ++i) {
    double inflow = 0;
    for (const auto &[j, zone, weight] : graph.links_of(i)) {
      const double rise = linear(mesh.vertices[j]) - linear(mesh.vertices[i]);
      inflow += weight * rise;
      energy[zone] += weight * rise * rise / 2;
    }
    if (!on_boundary.contains(i)) {
      EXPECT_NEAR(inflow, 0, round_off) << "vertex " << i;
    }
  }
  // Each zone is half of the domain, and its links give integral(|grad u|^2).
  const double slope_squared = std::array{4, 13, 38}[mesh.dimension - 1];
  EXPECT_THAT(energy, Each(DoubleNear(slope_squared / 2, 38 * round_off)));
}

TEST_P(EveryShape, TheLaplacianIsExactOnLinearFunctions) {
  expect_exact_laplacian(irregular());
}

TEST(MixedMesh, TheLaplacianIsExactOnLinearFunctions) {
  const Mesh quadrilaterals = unit_mesh(2, Shape::quadrilateral, 4, 0.2);
  Mesh mesh{.vertices = quadrilaterals.vertices, .n_zones = 2};
  for (std::size_t i = 0; i < quadrilaterals.elements.size(); ++i) {
    const auto v = quadrilaterals.elements.corners(i);
    if (i % 3 == 0) {
      mesh.elements.add(Shape::triangle, v.first(3));
      mesh.elements.add(Shape::triangle, std::array{v[0], v[2], v[3]});
    } else {
      mesh.elements.add(Shape::quadrilateral, v);
    }
    mesh.zone.resize(mesh.elements.size(), quadrilaterals.zone[i]);
  }
  expect_exact_laplacian(mesh);
  expect_exact_laplacian(refine(mesh));
}

TEST_P(EveryShape, LinksAreSortedAndSymmetricToTheLastBit) {
  const CellGraph graph = make_cell_graph(irregular());
  for (int i = 0; i < std::ssize(graph.measures); ++i) {
    std::pair previous(-1, -1);
    for (const auto &[j, zone, weight] : graph.links_of(i)) {
      EXPECT_LT(previous, std::pair(j, zone));
      previous = {j, zone};
      int back = 0;
      for (const CellGraph::Link &link : graph.links_of(j))
        back += link.cell == i && link.zone == zone && link.weight == weight;
      EXPECT_EQ(back, 1);
    }
  }
}

TEST_P(EveryShape, CellMeasuresIntegrateLinearFunctionsExactly) {
  const auto domain = make_domain(irregular());
  double total = 0;
  for (int i = 0; i < domain->n_cells(); ++i)
    total += domain->cell_measure(i) * domain->position(i)[0];
  EXPECT_NEAR(total, 0.5, round_off);
  EXPECT_NEAR(domain->measure(), 1, round_off);
  EXPECT_NEAR(by_name(domain->regions()).at("west"), 0.5, round_off);
}

TEST_P(EveryShape, OuterFacetsAreTheSidesOfTheUnitCube) {
  const Mesh mesh = irregular();
  EXPECT_NEAR(total_measure(mesh, outer_facets(mesh)), 2 * dimension(),
              round_off);
}

TEST_P(EveryShape, InterpolatesLinearFunctionsExactly) {
  const auto domain = make_domain(irregular());
  for (int i = 0; i < 50; ++i) {
    Point point{};
    for (int axis = 0; axis < dimension(); ++axis)
      point[axis] = uniform_draw(10 + axis, i);
    expect_linear_interpolation(*domain, point);
    point[0] = 1;
    expect_linear_interpolation(*domain, point);
    point[0] = 1.000001;
    EXPECT_THAT(domain->interpolate(point), IsEmpty());
  }
  for (const Point &vertex : domain->mesh()->vertices)
    expect_linear_interpolation(*domain, vertex);
}

TEST_P(EveryShape, TheGraphScalesWithTheUnitsAndIgnoresAnOffset) {
  const CellGraph reference = make_cell_graph(irregular());
  for (const auto &[scale, offset] :
       {std::pair(1e-9, 0.0), {1e9, 0.0}, {0.4, 5e6}}) {
    Mesh mesh = irregular();
    for (Point &point : mesh.vertices)
      for (int axis = 0; axis < dimension(); ++axis)
        point[axis] = offset + scale * point[axis];
    const CellGraph graph = make_cell_graph(mesh);
    // Storing 5e6 moves a vertex by 5e-10, which is 5e-9 of a cell.
    const double tolerance = offset == 0 ? round_off : 1e-7;
    for (int i = 0; i < std::ssize(graph.measures); ++i) {
      EXPECT_NEAR(graph.measures[i] / std::pow(scale, dimension()),
                  reference.measures[i], tolerance);
      std::map<int, double> change;
      for (const CellGraph::Link &link : graph.links_of(i))
        change[link.cell] += link.weight / std::pow(scale, dimension() - 2);
      for (const CellGraph::Link &link : reference.links_of(i))
        change[link.cell] -= link.weight;
      EXPECT_THAT(change, Each(Pair(_, DoubleNear(0, tolerance))));
    }
  }
}

TEST_P(EveryShape, RefinementHalvesEdgesAndKeepsGroups) {
  Mesh coarse = irregular();
  coarse.boundaries.push_back({"edge", 1, outer_facets(coarse)});
  const auto domain = make_domain(refine(coarse));
  const Mesh &fine = *domain->mesh();
  EXPECT_EQ(domain->n_cells(), std::pow(9, dimension()));
  EXPECT_EQ(fine.elements.size(), coarse.elements.size() << dimension());
  EXPECT_TRUE(std::equal(coarse.vertices.begin(), coarse.vertices.end(),
                         fine.vertices.begin()));
  EXPECT_NEAR(by_name(domain->regions()).at("west"), 0.5, round_off);
  EXPECT_NEAR(by_name(domain->boundaries()).at("edge"), 2 * dimension(),
              round_off);
  EXPECT_EQ(fine.boundaries[0].facets.size(), outer_facets(fine).size());
  expect_exact_laplacian(fine);
}

TEST(Refinement, RefusesASizeThatNoMachineCouldHold) {
  for (const int times : {20, 2'000'000'000})
    EXPECT_THAT(
        [times] {
          refine(unit_mesh(2, Shape::triangle, 4), times, {"a.toml", 3});
        },
        ThrowsMessage<InputError>(
            AllOf(HasSubstr("a.toml:3"), HasSubstr("Use at most"))));
}

TEST(CellGraph, AnObtuseAngleGivesANegativeWeightThatIsKept) {
  // tau = cot(opposite angle) / 2, and the cotangent at (0, 1) is -3/4.
  Mesh mesh{.vertices = {{-2, 0, 0}, {2, 0, 0}, {0, 1, 0}}, .zone = {0}};
  mesh.elements.add(Shape::triangle, std::array{0, 1, 2});
  const CellGraph graph = make_cell_graph(mesh);
  EXPECT_NEAR(graph.links_of(0)[0].weight, -0.375, round_off);
  EXPECT_NEAR(graph.links_of(0)[1].weight, 1, round_off);
  EXPECT_DOUBLE_EQ(graph.negative_share(), 1.0 / 3);
}

TEST(CellGraph, RightTrianglesGiveFivePointsHoweverTurnedOrStretched) {
  for (const double stretch : {1.0, 1e4}) {
    Mesh mesh = unit_mesh(2, Shape::triangle, 6);
    for (Point &p : mesh.vertices)
      p = {0.6 * stretch * p[0] - 0.8 * p[1],
           0.8 * stretch * p[0] + 0.6 * p[1]};
    const CellGraph graph = make_cell_graph(mesh);
    EXPECT_EQ(graph.links_of(8).size(), 4);
    EXPECT_EQ(graph.negative_share(), 0);
  }
}

} // namespace
} // namespace warren::testing
