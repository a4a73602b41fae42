#include "methods/continuum/nodal_values.hpp"

#include <cmath>

#include "methods/continuum/fetch_elements.hpp"
#include "methods/continuum/point_symbols.hpp"
#include "symbolic/program.hpp"

namespace warren::continuum {
namespace {

/// How far nodes move towards the centre, in reference coordinates: well above
/// the round-off of a position, and well below any error of the elements.
constexpr double inset_at_steps = 1e-7;
/// The elements that steps cut share this many points, within bounds for each.
constexpr std::size_t sample_budget = 2'000'000;
constexpr std::size_t fewest_samples = 64;
constexpr std::size_t most_samples = 4096;

/// The parts of an expression that are whole numbers, and change at its steps.
std::vector<Expr> steps_of(Expr expression) {
  std::vector<Expr> steps;
  for (const Expr node : nodes_of(expression)) {
    if (!node.uses(Symbol::Kind::position))
      continue;
    if (is_condition(node.op()) || node.op() == Op::floor)
      steps.push_back(node);
    else if (node.op() == Op::mod)
      steps.push_back(
          Expr::apply(Op::floor, {node.operand(0) / node.operand(1)}));
  }
  return steps;
}

/// Points spread evenly over a reference element, no two in line along an axis:
/// coordinate a of point k is k times the root of a prime, modulo 1.
std::vector<Point> scattered_points(Shape shape, std::size_t count) {
  const int dimension = dimension_of(shape);
  std::vector<Point> points(count);
  for (std::size_t k = 0; k < count; ++k) {
    const double middle = static_cast<double>(k) + 0.5;
    Point &s = points[k];
    s[0] = middle / static_cast<double>(count);
    for (int a = 1; a < dimension; ++a)
      s[a] = std::fmod(middle * std::sqrt(a + 1), 1.0);
    if (has_simplex_functions(shape)) {
      // The gaps between sorted coordinates fill the simplex evenly.
      std::ranges::sort(s, std::greater());
      s = {s[0] - s[1], s[1] - s[2], s[2]};
    }
  }
  return points;
}

/// An expression in each element of a group, with no regard to neighbours.
class ElementValues {
public:
  ElementValues(const Maps &maps, Expr formula, double time,
                const ElementGroup &group, int degree)
      : maps_(maps), formula_(formula), steps_(steps_of(formula)), time_(time),
        group_(group), linear_(ReferenceElement::of(group.shape, 1)) {
    // Just inside an element, a step along its side has the element's value.
    std::vector<Point> nodes = ReferenceElement::of(group.shape, degree).nodes;
    const double inset = steps_.empty() ? 0 : inset_at_steps;
    for (Point &node : nodes) {
      add_scaled(node, -inset, Point(node));
      add_scaled(node, inset, linear_.centre());
    }
    at_nodes_ = linear_.tabulate(nodes);
    values_ = maps.sample(formula, group.elements, at_nodes_, time);
    average_where_cut();
  }

  /// At the nodes of the group's element e.
  [[nodiscard]] std::span<double> in(std::size_t e) {
    return {&values_[e * at_nodes_.n_points], at_nodes_.n_points};
  }

private:
  /// The elements that interval arithmetic cannot show to be free of steps, and
  /// those with a singular node, as x*log(x) has at zero.
  std::vector<std::size_t> suspects() {
    const std::vector<Symbol> symbols = symbols_of(steps_);
    const Program program(steps_,
                          std::vector<Expr>(symbols.begin(), symbols.end()));
    std::vector<double> samples(at_nodes_.n_points);
    std::vector<Interval> inputs(symbols.size());
    std::vector<Interval> outputs(steps_.size());
    std::vector<std::size_t> found;
    for (std::size_t e = 0; e < group_.elements.size(); ++e) {
      for (std::size_t k = 0; k < symbols.size(); ++k) {
        maps_.sample_symbol(symbols[k], group_.elements[e], at_nodes_, time_,
                            samples.data());
        inputs[k] = {std::ranges::min(samples), std::ranges::max(samples)};
      }
      if (!steps_.empty())
        program.enclose(inputs, outputs);
      if (is_singular(e) || std::ranges::any_of(outputs, [](Interval range) {
            return range.low != range.high;
          }))
        found.push_back(e);
    }
    return found;
  }

  bool is_singular(std::size_t e) {
    return !std::ranges::all_of(in(e),
                                [](double v) { return std::isfinite(v); });
  }

  void average_where_cut() {
    const std::vector<std::size_t> found = suspects();
    if (found.empty())
      return;
    const std::size_t n_points = std::clamp<std::size_t>(
        sample_budget / found.size(), fewest_samples, most_samples);
    const Table fine =
        linear_.tabulate(scattered_points(group_.shape, n_points));
    for (const std::size_t e : found) {
      const auto sample = [&](Expr expression, const Table &points) {
        return maps_.sample(expression, {&group_.elements[e], 1}, points,
                            time_);
      };
      const auto changes = [&](Expr step) {
        const auto inside = std::ranges::minmax(sample(step, fine));
        const auto at_nodes = std::ranges::minmax(sample(step, at_nodes_));
        return inside.min != at_nodes.max || inside.max != at_nodes.min;
      };
      if (is_singular(e) || std::ranges::any_of(steps_, changes))
        average(e, fine, sample(formula_, fine));
    }
  }

  /// Corner k gets integral(psi_k g) / integral(psi_k) for its linear shape
  /// function psi_k, and the other nodes lie in between.
  void average(std::size_t e, const Table &fine,
               const std::vector<double> &samples) {
    const DofHandler &dofs = maps_.dofs();
    CornerValues sums{};
    CornerValues weights{};
    for (std::size_t q = 0; q < fine.n_points; ++q) {
      const double dx =
          dofs.is_affine(group_.shape)
              ? 1
              : dofs.mapping_jacobian(group_.elements[e], fine, q).determinant;
      for (std::size_t k = 0; k < fine.n_nodes; ++k) {
        weights[k] += fine.row(0, q)[k] * dx;
        sums[k] += fine.row(0, q)[k] * dx * samples[q];
      }
    }
    const std::span<double> values = in(e);
    std::ranges::fill(values, 0);
    for (std::size_t i = 0; i < values.size(); ++i)
      for (std::size_t k = 0; k < fine.n_nodes; ++k)
        values[i] += at_nodes_.row(0, i)[k] * sums[k] / weights[k];
  }

  const Maps &maps_;
  Expr formula_;
  std::vector<Expr> steps_;
  double time_;
  const ElementGroup &group_;
  const ReferenceElement &linear_;
  Table at_nodes_;
  std::vector<double> values_;
};

/// The size of the integral of each shape function over an element. At a
/// quadratic triangle's corners it is zero, and a trace stands in.
void node_weights(const DofHandler &dofs, std::int32_t element,
                  const ReferenceElement &reference, const Table &shapes,
                  const Table &linear, std::vector<double> &weights) {
  weights.assign(shapes.n_nodes, 0);
  double measure = 0;
  double ratio = 0;
  for (std::size_t q = 0; q < shapes.n_points; ++q) {
    if (q == 0 || !dofs.is_affine(reference.shape))
      ratio = dofs.mapping_jacobian(element, linear, q).determinant;
    const double dx = reference.rule.weights[q] * ratio;
    measure += dx;
    for (std::size_t i = 0; i < weights.size(); ++i)
      weights[i] += shapes.row(0, q)[i] * dx;
  }
  for (double &weight : weights)
    weight = std::max(std::abs(weight), 1e-13 * measure);
}

} // namespace

std::vector<double> nodal_values(const Maps &maps, Expr expression, int degree,
                                 double time, const Map &source) {
  const DofHandler &dofs = maps.dofs();
  std::vector<double> means(dofs.numbering().n_nodes);
  std::vector<double> weight_sums(means.size());
  std::vector<double> weights;
  for (const ElementGroup &group : dofs.groups()) {
    const auto &reference = ReferenceElement::of(group.shape, degree);
    const Table shapes = reference.tabulate(reference.rule.points);
    const Table linear =
        ReferenceElement::of(group.shape, 1).tabulate(reference.rule.points);
    ElementValues values(maps, maps.written_out(expression), time, group,
                         degree);
    for (std::size_t e = 0; e < group.elements.size(); ++e) {
      fetch_elements(dofs, group.elements, e);
      const std::int32_t element = group.elements[e];
      node_weights(dofs, element, reference, shapes, linear, weights);
      for (std::size_t i = 0; i < weights.size(); ++i) {
        const double value = values.in(e)[i];
        if (!std::isfinite(value))
          throw InputError(
              source.location,
              "'" + source.name + "' is not a finite number near " +
                  maps.describe(dofs.position(element, linear, 0)) +
                  ". The continuum needs it between the cells too, so guard "
                  "it with max() or if().");
        const std::int32_t node = dofs.nodes(element)[i];
        weight_sums[node] += weights[i];
        means[node] += weights[i] / weight_sums[node] * (value - means[node]);
      }
    }
  }
  return means;
}

} // namespace warren::continuum
