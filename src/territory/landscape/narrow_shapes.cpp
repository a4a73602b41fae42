#include "territory/landscape/narrow_shapes.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include <fmt/core.h>

#include "base/random.hpp"
#include "model/equations.hpp"
#include "symbolic/interval.hpp"
#include "symbolic/state_switches.hpp"
#include "territory/domain/element_map.hpp"
#include "territory/domain/vertices.hpp"
#include "territory/landscape/edges.hpp"
#include "territory/landscape/point_values.hpp"

namespace warren {
namespace {

/// The cells may misjudge the size of a narrow shape by this share.
constexpr double size_tolerance = 0.25;
/// A long strip that fills less of the tiles it cuts has gaps between cells.
constexpr double unbroken_share = 0.35;
/// A bump exp(a) ends at this a: 3.5 standard deviations for a Gaussian.
constexpr double bump_exponent = -6;
/// In tiles. An edge this close to the side of a tile lies on it.
constexpr double edge_margin = 1e-6;
// Bounds on the work for one shape.
constexpr std::size_t most_cut_tiles = 20'000;
constexpr std::size_t most_edges = 16;
constexpr std::size_t tiles_per_edge = 48;
constexpr int bisections_per_tile = 256;

/// A condition on position alone.
struct TypedShape {
  Expr inside;
  bool has_outside = true; ///< Whether a narrow gap in it matters too.
};

Expr both(Expr a, Expr b) {
  return a.is(1) ? b : b.is(1) ? a : Expr::apply(Op::logical_and, {a, b});
}

Expr opposite(Expr a) { return Expr::apply(Op::logical_not, {a}); }

bool is_of_place(Expr node) {
  return node.uses(Symbol::Kind::position) &&
         node.uses_primed() != node.uses_unprimed() &&
         std::ranges::all_of(symbols_of(node), [](Symbol symbol) {
           return symbol.kind == Symbol::Kind::position;
         });
}

/// A condition on place outside which the node is zero, or else 1.
Expr support_of(Expr node, const std::unordered_map<Expr, Expr> &supports) {
  const Op op = node.op();
  const auto of = [&](int k) { return supports.at(node.operand(k)); };
  if (is_truth_value(node) && is_of_place(node))
    return unprime(node);
  if (op == Op::multiply || op == Op::logical_and)
    return both(of(0), of(1));
  if (op == Op::negate || op == Op::divide)
    return of(0);
  if (op == Op::choose && node.operand(2).is(0))
    return both(of(0), of(1));
  if (op == Op::subtract && node.operand(0) == of(0) && !of(1).is(1))
    return of(0).is(1) ? opposite(of(1))
                       : Expr::apply(Op::not_equal, {of(0), of(1)});
  return 1.0;
}

/// Conditions, alone or joined by products or by nested if(), and bumps.
std::vector<TypedShape> shapes_in(Expr expression) {
  std::vector<TypedShape> shapes;
  std::unordered_map<Expr, Expr> supports;
  const auto above = [&](Expr a, Expr level) {
    if (is_of_place(a) && level.is_constant())
      shapes.push_back({Expr::apply(Op::greater, {unprime(a), level}), false});
  };
  for (const Expr node : nodes_of(expression)) {
    supports[node] = support_of(node, supports);
    if (node.op() != Op::logical_or) // Its parts are examined one by one.
      shapes.push_back({supports[node]});
    if (node.op() == Op::exp)
      above(node.operand(0), bump_exponent);
    for (int k = 0; k < 2 && node.op() == Op::max; ++k)
      above(node.operand(k), node.operand(1 - k));
    for (int k = 1; k <= 2 && node.op() == Op::choose; ++k) {
      const Expr outer = supports[node.operand(0)];
      if (outer.is(1) || node.operand(k).op() != Op::choose)
        continue;
      const Expr inner = supports[node.operand(k).operand(0)];
      for (const Expr branch : {inner, opposite(inner)})
        shapes.push_back(
            {both(k == 1 ? outer : opposite(outer), branch), false});
    }
  }
  std::erase_if(shapes, [](const auto &s) { return s.inside.is_constant(); });
  return shapes;
}

using Bounds = std::array<Point, 2>;

/// A cell of a lattice or an element of a mesh, as the image of a cube. Bit a
/// of a corner's number tells its end of axis a. A simplex repeats corners.
using Cube = std::array<Point, 8>;

Cube cube_of(const Bounds &bounds) {
  Cube cube;
  for (unsigned k = 0; k < 8; ++k)
    for (unsigned axis = 0; axis < 3; ++axis)
      cube[k][axis] = bounds[(k >> axis) & 1U][axis];
  return cube;
}

/// From the first corner, a share of the way along each axis.
Point point_in(Cube cube, const Point &shares) {
  for (std::size_t axis = 0, n = 4; axis < 3; ++axis, n /= 2)
    for (std::size_t k = 0; k < n; ++k)
      for (int a = 0; a < 3; ++a)
        cube[k][a] =
            std::lerp(cube[2 * k][a], cube[2 * k + 1][a], shares[axis]);
  return cube[0];
}

struct Tile {
  Cube cube;
  std::array<std::int64_t, 8>
      joints;                ///< Shared with the tiles that it touches.
  std::int64_t element = -1; ///< On a mesh.
};

class ShapeTest {
public:
  ShapeTest(Expr inside, int dimension)
      : dimension_(dimension),
        program_({&inside, 1},
                 std::vector<Expr>{Symbol::position(0), Symbol::position(1),
                                   Symbol::position(2)}) {
    for (const Symbol symbol : symbols_of(inside))
      used_[symbol.index] = 1;
  }

  [[nodiscard]] double at(const Point &point) const {
    double truth = 0;
    program_.evaluate(point, {&truth, 1});
    return truth;
  }

  [[nodiscard]] bool may_cut(const Bounds &bounds) const {
    std::array<Interval, 3> ranges;
    for (int axis = 0; axis < 3; ++axis)
      ranges[axis] = {bounds[0][axis], bounds[1][axis]};
    Interval truth;
    program_.enclose(ranges, {&truth, 1});
    return truth.low < truth.high;
  }

  /// The measures of a tile's parts outside and inside the shape, by bisection
  /// of what the edge may cut, and one point in each piece that is left.
  [[nodiscard]] std::array<double, 2> measures(const Cube &tile) const {
    std::array<double, 2> sums{};
    std::deque<Cube> pieces{tile};
    double finest = 0;
    for (int step = 0, budget = bisections_per_tile; !pieces.empty(); ++step) {
      const Cube cube = pieces.front();
      pieces.pop_front();
      std::array<Point, 3> sides{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
      std::pair<double, unsigned> longest{};
      for (int axis = 0; axis < dimension_; ++axis) {
        Point from{0.5, 0.5, 0.5};
        Point to = from;
        from[axis] = 0;
        to[axis] = 1;
        const Point &side = sides[axis] =
            difference(point_in(cube, to), point_in(cube, from));
        const Point seen{side[0] * used_[0], side[1] * used_[1],
                         side[2] * used_[2]};
        longest = std::max(longest, {length(seen), 1U << unsigned(axis)});
      }
      finest = std::max(finest, 100 * edge_margin * longest.first);
      if (budget > 0 && longest.first > finest && may_cut(bounds_of(cube))) {
        --budget;
        pieces.push_back(half_of(cube, longest.second, 0));
        pieces.push_back(half_of(cube, longest.second, longest.second));
        continue;
      }
      const Point shares{uniform_draw(step, 0), uniform_draw(step, 1),
                         uniform_draw(step, 2)};
      sums[at(point_in(cube, shares)) != 0 ? 1 : 0] +=
          std::abs(dot(sides[0], cross(sides[1], sides[2])));
    }
    return sums;
  }

private:
  static Cube half_of(const Cube &cube, unsigned bit, unsigned end) {
    Cube half = cube;
    for (unsigned k = 0; k < 8; ++k)
      for (int a = 0; a < 3 && (k & bit) != end; ++a)
        half[k][a] = (cube[k][a] + cube[k ^ bit][a]) / 2;
    return half;
  }

  int dimension_;
  Program program_;
  Point used_{};
};

/// The domain as tiles.
class Tiling {
public:
  explicit Tiling(const Domain &domain)
      : domain_(domain), box_(lattice_of(domain)),
        whole_(box_ != nullptr ? block({}, box_->cells)
                               : bounds_of(vertices_of(domain))) {
    if (box_ != nullptr)
      return;
    const Mesh &mesh = *domain.mesh();
    const double across = std::pow(4096, 1.0 / mesh.dimension);
    for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
      prefetch_corners(mesh, e);
      const Bounds bounds = bounds_of(element(e).cube);
      double key = 0;
      for (int a = 0; a < mesh.dimension; ++a)
        key = key * (across + 1) +
              std::floor(across * (bounds[0][a] - whole_[0][a]) /
                         (whole_[1][a] - whole_[0][a]));
      Bin &bin = bins_.try_emplace(std::lround(key), Bin{bounds}).first->second;
      bin.bounds = bounds_of(
          std::array{bin.bounds[0], bin.bounds[1], bounds[0], bounds[1]});
      bin.elements.push_back(static_cast<std::int32_t>(e));
    }
  }

  [[nodiscard]] std::vector<Tile> cut_by(const ShapeTest &shape) const {
    std::vector<Tile> cut;
    if (box_ != nullptr)
      search(shape, {}, box_->cells, cut);
    for (const auto &[key, bin] : bins_)
      if (cut.size() < most_cut_tiles && shape.may_cut(bin.bounds))
        for (const std::int32_t e : bin.elements)
          if (const Tile tile = element(e); shape.may_cut(bounds_of(tile.cube)))
            cut.push_back(tile);
    return cut;
  }

  /// The share of a tile that the cells take to be inside the shape.
  [[nodiscard]] double share_seen(const ShapeTest &shape,
                                  const Tile &tile) const {
    if (box_ != nullptr)
      return shape.at(domain_.position(tile.element));
    double sum = 0;
    const auto corners = domain_.mesh()->elements.corners(tile.element);
    for (const std::int32_t vertex : corners)
      sum += shape.at(domain_.mesh()->vertices[vertex]);
    return sum / static_cast<double>(corners.size());
  }

  /// Whether a box of the tile's size, on it or next to it, has this truth all
  /// over. Vertices on the edge of a shape belong to both sides of it, so on a
  /// mesh the box must be a little larger.
  [[nodiscard]] bool has_room(const ShapeTest &shape, const Tile &tile,
                              double truth) const {
    const Bounds own = bounds_of(tile.cube);
    const double margin = box_ != nullptr ? 0 : edge_margin;
    const auto holds = [&](const Point &x) { return shape.at(x) == truth; };
    for (int shifts = 0; shifts < std::pow(3, domain_.dimension()); ++shifts) {
      Bounds moved = own;
      for (int a = 0, rest = shifts; a < domain_.dimension(); ++a, rest /= 3) {
        const double size = own[1][a] - own[0][a];
        const double slack = box_ != nullptr ? edge_margin * size : 0;
        const double step = (rest % 3 - 1) * (size + 2 * slack);
        const double low = std::max(
            whole_[0][a], std::min(own[0][a] + step, whole_[1][a] - size));
        moved[0][a] = std::max(whole_[0][a], low - margin * size);
        moved[1][a] = std::min(whole_[1][a], low + size + margin * size);
      }
      const Cube cube = cube_of(moved);
      if (std::ranges::all_of(cube, holds) &&
          holds(point_in(cube, {0.5, 0.5, 0.5})))
        return true;
    }
    return false;
  }

private:
  using Index = std::array<std::int64_t, 3>;
  struct Bin {
    Bounds bounds;
    std::vector<std::int32_t> elements;
  };

  /// The cells from `first` up to `end`, short of their very sides.
  [[nodiscard]] Bounds block(const Index &first, const Index &end) const {
    Bounds bounds{};
    for (int a = 0; a < box_->dimension; ++a) {
      const auto at = [&](std::int64_t index, double shift) {
        return box_->origin[a] +
               (static_cast<double>(index) + shift) * box_->spacing(a);
      };
      bounds[0][a] = at(first[a], edge_margin);
      bounds[1][a] = at(end[a], -edge_margin);
    }
    return bounds;
  }

  void search(const ShapeTest &shape, const Index &first, const Index &end,
              std::vector<Tile> &cut) const {
    if (cut.size() >= most_cut_tiles || !shape.may_cut(block(first, end)))
      return;
    const int axis = std::ranges::max(std::array{0, 1, 2}, {},
                                      [&](int a) { return end[a] - first[a]; });
    if (end[axis] - first[axis] > 1) {
      Index lower = end;
      Index upper = first;
      lower[axis] = upper[axis] = (first[axis] + end[axis]) / 2;
      search(shape, first, lower, cut);
      search(shape, upper, end, cut);
      return;
    }
    const Index &n = box_->cells;
    Tile tile{cube_of(block(first, end)),
              {},
              first[0] + n[0] * (first[1] + n[1] * first[2])};
    for (int k = 0; k < 8; ++k)
      tile.joints[k] =
          first[0] + k % 2 +
          (n[0] + 1) * (first[1] + k / 2 % 2 + (n[1] + 1) * (first[2] + k / 4));
    if (const Raster *raster = domain_.raster())
      tile.element = raster->cell_in[tile.element];
    if (tile.element != Raster::none)
      cut.push_back(tile);
  }

  [[nodiscard]] Tile element(std::size_t e) const {
    // By Shape, from the line on.
    static constexpr std::array<std::array<int, 8>, 5> corner_at{
        {{0, 1, 0, 1, 0, 1, 0, 1},
         {0, 1, 2, 2, 0, 1, 2, 2},
         {0, 1, 3, 2, 0, 1, 3, 2},
         {0, 1, 2, 2, 3, 3, 3, 3},
         {0, 1, 3, 2, 4, 5, 7, 6}}};
    const Mesh &mesh = *domain_.mesh();
    const auto &order =
        corner_at[static_cast<int>(mesh.elements.shapes[e]) - 1];
    Tile tile{.element = static_cast<std::int64_t>(e)};
    for (int k = 0; k < 8; ++k) {
      tile.joints[k] = mesh.elements.corners(e)[order[k]];
      tile.cube[k] = mesh.vertices[tile.joints[k]];
    }
    return tile;
  }

  const Domain &domain_;
  const Box *box_;
  Bounds whole_;
  std::unordered_map<long, Bin> bins_; ///< Of a mesh's elements, by place.
};

using Edge = std::vector<const Tile *>;

/// The groups of tiles that touch, by union and find.
std::vector<Edge> edges_of(const std::vector<Tile> &cut) {
  std::vector<std::size_t> parent(cut.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t k) {
    while (parent[k] != k)
      k = parent[k] = parent[parent[k]];
    return k;
  };
  std::unordered_map<std::int64_t, std::size_t> first_at;
  for (std::size_t k = 0; k < cut.size(); ++k)
    for (const std::int64_t joint : cut[k].joints) {
      const std::size_t other =
          root(first_at.try_emplace(joint, k).first->second);
      parent[root(k)] = other;
    }
  std::vector<Edge> edges(cut.size());
  for (std::size_t k = 0; k < cut.size(); ++k)
    edges[root(k)].push_back(&cut[k]);
  std::erase_if(edges, [](const Edge &edge) { return edge.empty(); });
  return edges;
}

/// At most so many, in no pattern that could match that of the cells.
template <class Item>
std::vector<Item> sample_of(std::vector<Item> items, std::size_t count) {
  count = std::min(count, items.size());
  for (std::size_t k = 0; k < count; ++k)
    std::swap(items[k], items[k + mix(k, 0) % (items.size() - k)]);
  items.resize(count);
  return items;
}

/// What the cells make of one side of an edge, if it is narrow and they fail.
std::string fate_of(const Edge &edge, int side, const ShapeTest &shape,
                    const Tiling &tiling, int dimension) {
  const Edge tiles = sample_of(edge, tiles_per_edge);
  if (std::ranges::any_of(tiles, [&](const Tile *tile) {
        return tiling.has_room(shape, *tile, side);
      }))
    return "";
  double typed = 0;
  double seen = 0;
  double touched = 0;
  int n_touched = 0;
  for (const Tile *tile : tiles) {
    const auto parts = shape.measures(tile->cube);
    const double share = tiling.share_seen(shape, *tile);
    typed += parts[side];
    seen += (parts[0] + parts[1]) * (side == 1 ? share : 1 - share);
    touched += parts[side] > 0 ? parts[0] + parts[1] : 0;
    n_touched += parts[side] > 0 ? 1 : 0;
  }
  if (typed <= 100 * edge_margin * edge_margin * touched)
    return ""; // A line or a point, as in x == 0, has no size to get wrong.
  if (seen == 0)
    return "falls between them and is lost";
  if (n_touched > 16 * (dimension - 1) && typed < unbroken_share * touched &&
      seen < (1 + size_tolerance) * typed)
    return "is broken up by gaps between them";
  if (std::abs(seen / typed - 1) > size_tolerance)
    return fmt::format("has {:.2g} times its size on them", seen / typed);
  return "";
}

/// Empty unless a fair part of the shape is too narrow. The smallest of many
/// islands, where a smooth habitat just passes a threshold, are no fault.
std::string fault_of(const TypedShape &typed, const Tiling &tiling,
                     const Model &model, int dimension) {
  const ShapeTest shape(typed.inside, dimension);
  const std::vector<Tile> cut = tiling.cut_by(shape);
  std::size_t examined = 0;
  std::size_t faulty = 0;
  std::string fault;
  for (const Edge &edge : sample_of(edges_of(cut), most_edges)) {
    examined += edge.size();
    std::string fate = fate_of(edge, 1, shape, tiling, dimension);
    if (fate.empty() && typed.has_outside)
      fate = fate_of(edge, 0, shape, tiling, dimension);
    if (fate.empty())
      continue;
    faulty += edge.size();
    const Point centre = point_in(edge[edge.size() / 2]->cube, {0.5, 0.5, 0.5});
    fault = "a strip or patch near";
    for (int axis = 0; axis < dimension; ++axis)
      fault += fmt::format(" {} = {:.5g},",
                           model.name_of(Symbol::position(axis)), centre[axis]);
    fault += " is too narrow for the cells, and " + fate;
  }
  return 4 * faulty >= examined ? fault : "";
}

} // namespace

void warn_of_narrow_shapes(const Model &model, const Domain &domain,
                           const Landscape &landscape, Warnings &warnings) {
  if (domain.patches() != nullptr)
    return;
  std::optional<Tiling> tiling;
  std::unordered_set<Expr> examined;
  const auto examine = [&](Expr expression, const Location &location,
                           const std::string &owner) {
    expression = with_formulas(expression, model);
    if (!expression.uses(Symbol::Kind::position))
      return;
    std::string fault;
    for (const auto &shape : shapes_in(model.with_parameter_values(expression)))
      if (examined.insert(shape.inside).second && fault.empty())
        fault = fault_of(shape, tiling ? *tiling : tiling.emplace(domain),
                         model, domain.dimension());
    if (!fault.empty())
      warnings.push_back(location.annotate(fmt::format(
          "in {}, {}. Use smaller cells, or make it at least two cells wide.",
          owner, fault)));
  };
  for (const Map &field : model.fields)
    if (const auto *formula = std::get_if<Expr>(&field.source))
      examine(*formula, field.location, "the field '" + field.name + "'");
  // One that is zero in every cell has had its own warning.
  for (std::size_t s = 0; s < model.initial.size(); ++s)
    if (const auto *formula = std::get_if<Expr>(&model.initial[s].source);
        formula != nullptr &&
        std::ranges::any_of(landscape.initial[s],
                            [](double u) { return u != 0; }))
      examine(*formula, model.initial[s].location,
              "the initial density of '" + model.species[s] + "'");
  for (const RateExpression &rate : rate_expressions(model))
    examine(rate.expression, rate.location, rate.owner);
  for (const Event &event : model.events)
    for (const Event::Change &change : event.changes)
      examine(change.density, change.location,
              "an event on '" + model.species[change.species] + "'");
}

} // namespace warren
