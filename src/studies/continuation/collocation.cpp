// Each interval's inner points are eliminated, and then the intervals' starts
// one after another. Rotations do both, so the work is linear in the mesh and
// stays accurate however unstable the cycle is.

#include "studies/continuation/collocation.hpp"

#include <algorithm>

namespace warren::continuation {
namespace {

/// Givens rotations clear the first `count` columns below the diagonal.
void triangularise(Matrix &a, int count) {
  for (int k = 0; k < count; ++k)
    for (int i = k + 1; i < a.rows(); ++i) {
      if (a(i, k) == 0)
        continue;
      double *upper = &a(k, 0);
      double *lower = &a(i, 0);
      const double length =
          std::sqrt(upper[k] * upper[k] + lower[k] * lower[k]);
      if (length == 0)
        continue;
      const double c = upper[k] / length;
      const double s = lower[k] / length;
      for (int j = k; j < a.cols(); ++j) {
        const double above = upper[j];
        upper[j] = c * above + s * lower[j];
        lower[j] = c * lower[j] - s * above;
      }
    }
}

/// The first unknowns x of a (x, known) = 0, for each column of `known`.
Matrix substitute_back(const Matrix &a, const Matrix &known) {
  const auto count = static_cast<int>(a.cols() - known.rows());
  Matrix x = Matrix::Zero(count, known.cols());
  for (int i = count - 1; i >= 0; --i)
    for (int c = 0; c < x.cols(); ++c) {
      double sum = 0;
      for (int j = i + 1; j < count; ++j)
        sum += a(i, j) * x(j, c);
      for (int j = 0; j < known.rows(); ++j)
        sum += a(i, count + j) * known(j, c);
      x(i, c) = -sum / a(i, i);
    }
  return x;
}

Matrix above(const Matrix &top, const Matrix &bottom) {
  return (Matrix(top.rows() + bottom.rows(), top.cols()) << top, bottom)
      .finished();
}

/// The rows for point k of dy/dshare = duration jacobian y. The columns are y
/// at points 1 to `degree`, and then at point 0.
void set_point_rows(Matrix &rows, int k, double duration,
                    const Matrix &jacobian) {
  const auto d = static_cast<int>(jacobian.rows());
  for (int i = 0; i < d; ++i) {
    const int row = (k - 1) * d + i;
    for (int l = 0; l <= degree; ++l)
      rows(row, (l == 0 ? degree : l - 1) * d + i) = basis_derivative(k, l);
    for (int j = 0; j < d; ++j)
      rows(row, (k - 1) * d + j) -= duration * jacobian(i, j);
  }
}

double duration_of(const Orbit &orbit, int j) {
  return (orbit.mesh[j + 1] - orbit.mesh[j]) * orbit.period();
}

/// Three more columns hold the derivatives by log(period) and p, and the
/// residual.
Matrix interval_equations(const Chart &chart, const Orbit &orbit, int j) {
  const int d = orbit.dimension;
  const int extra = (degree + 1) * d;
  const double duration = duration_of(orbit, j);
  Matrix rows = Matrix::Zero(degree * d, extra + 3);
  for (int k = 1; k <= degree; ++k) {
    const double *x = orbit.at(degree * j + k);
    const Linearisation &flow = chart.flow(x, orbit.value());
    set_point_rows(rows, k, duration, flow.jacobian);
    for (int i = 0; i < d; ++i) {
      const int row = (k - 1) * d + i;
      rows(row, extra) = rows(row, extra + 2) = -duration * flow.f[i];
      rows(row, extra + 1) = -duration * flow.f_p[i];
      for (int l = 0; l <= degree; ++l)
        rows(row, extra + 2) +=
            basis_derivative(k, l) * (orbit.at(degree * j + l)[i] - x[i]);
    }
  }
  triangularise(rows, (degree - 1) * d);
  return rows;
}

/// Newton's equations, reduced to z = (change in x_0, log(period), p; 1).
struct Condensed {
  std::vector<Matrix> intervals;
  std::vector<Matrix> starts; ///< The change in each x_j is starts[j] z.
  Matrix closure;             ///< The orbit closes if closure z = 0.
};

Condensed condense(const Chart &chart, const Orbit &orbit) {
  const int d = orbit.dimension;
  const int n = orbit.n_intervals();
  const int inner = (degree - 1) * d;
  Condensed result;
  for (int j = 0; j < n; ++j)
    result.intervals.push_back(interval_equations(chart, orbit, j));

  // `carried` ties x_j to z, and `pair` has the columns (x_j, x_j+1, z).
  Matrix carried = result.intervals[0].block(inner, inner, d, 2 * d + 3);
  std::vector<Matrix> pairs(n);
  for (int j = 1; j < n; ++j) {
    const Matrix &own = result.intervals[j];
    Matrix &pair = pairs[j] = Matrix::Zero(2 * d, 3 * d + 3);
    pair.topLeftCorner(d, d) = carried.leftCols(d);
    pair.topRightCorner(d, d + 3) = carried.rightCols(d + 3);
    pair.block(d, 0, d, d) = own.block(inner, inner + d, d, d);
    pair.block(d, d, d, d) = own.block(inner, inner, d, d);
    pair.bottomRightCorner(d, 3) = own.bottomRightCorner(d, 3);
    triangularise(pair, d);
    carried = pair.block(d, d, d, 2 * d + 3);
  }

  const Matrix z = Matrix::Identity(d + 3, d + 3);
  result.starts.assign(n + 1, z.block(0, 0, d, d + 3));
  for (int j = n - 1; j > 0; --j)
    result.starts[j] =
        substitute_back(pairs[j], above(result.starts[j + 1], z));
  result.closure = carried * above(result.starts[n], z);
  return result;
}

/// Newton's step, and the tangent.
std::array<Orbit, 2> step_and_tangent(const Chart &chart, const Orbit &orbit,
                                      const Orbit &normal) {
  const int d = orbit.dimension;
  const Condensed system = condense(chart, orbit);

  // A last column is the tangent's right-hand side.
  Matrix last = Matrix::Zero(d + 2, d + 4);
  last.topLeftCorner(d, d + 3) = system.closure;
  for (int j = 0; j < orbit.n_intervals(); ++j)
    for (int i = 0; i < d; ++i) {
      const double motion = orbit.at(degree * j + 1)[i] -
                            orbit.at(degree * j + orbit.n_points() - 1)[i];
      for (int c = 0; c < d + 3; ++c) {
        last(d, c) += motion * system.starts[j](i, c);
        last(d + 1, c) += normal.at(degree * j)[i] * system.starts[j](i, c);
      }
    }
  last(d + 1, d) += normal.log_period();
  last(d + 1, d + 1) += normal.value();
  last(d + 1, d + 3) = -1;
  triangularise(last, d + 2);
  const Matrix z = above(substitute_back(last, Matrix::Identity(2, 2)),
                         Matrix::Identity(1, 2));

  std::array<Orbit, 2> changes{Orbit(d, orbit.mesh), Orbit(d, orbit.mesh)};
  const Matrix shared = z.block(d, 0, 3, 2);
  for (int j = 0; j < orbit.n_intervals(); ++j) {
    const Matrix start = system.starts[j] * z;
    const Matrix points = above(
        start,
        substitute_back(system.intervals[j],
                        above(above(system.starts[j + 1] * z, start), shared)));
    for (int c = 0; c < 2; ++c)
      for (int i = 0; i < points.rows(); ++i)
        changes[c].at(degree * j)[i] = points(i, c);
  }
  for (int c = 0; c < 2; ++c) {
    changes[c].log_period() = shared(0, c);
    changes[c].value() = shared(1, c);
  }
  return changes;
}

/// Takes y across an interval whose rows are set.
Matrix propagator(Matrix rows) {
  const auto d = static_cast<int>(rows.rows() / degree);
  const int inner = (degree - 1) * d;
  triangularise(rows, rows.rows());
  return substitute_back(rows.block(inner, inner, d, 2 * d),
                         Matrix::Identity(d, d));
}

/// A product of matrices, kept as exp(growth) times one of size 1.
struct LongProduct {
  explicit LongProduct(int n) : matrix(Matrix::Identity(n, n)) {}

  void extend(const Matrix &factor) {
    matrix = factor * matrix;
    const double size = std::max(largest(entries_of(matrix)), 1e-300);
    matrix *= 1 / size;
    growth += std::log(size);
  }

  void add_to(std::vector<Multiplier> &multipliers, bool absent) const {
    for (const Complex value : eigenvalues(matrix))
      multipliers.push_back({growth + std::log(std::abs(value) + 1e-300),
                             std::arg(value), absent});
  }

  Matrix matrix;
  double growth = 0;
};

/// Orthonormal rows across the flow at x.
Matrix across_flow(const Chart &chart, const double *x, double p) {
  const int d = chart.dimension();
  Matrix frame = Matrix::Zero(d, d + 1);
  frame.rightCols(d).setIdentity();
  const Vector &flow = chart.flow(x, p).f;
  for (int i = 0; i < d; ++i)
    frame(i, 0) = flow[i] / largest(flow);
  triangularise(frame, 1);
  return frame.block(1, 1, d - 1, d);
}

/// Leaving out the flow's own direction at every interval keeps the shear near
/// a saddle from swamping the other multipliers.
LongProduct return_map(const Chart &chart, const Orbit &orbit) {
  const int d = orbit.dimension;
  LongProduct product(d - 1);
  Matrix before = across_flow(chart, orbit.at(0), orbit.value());
  for (int j = 0; j < orbit.n_intervals(); ++j) {
    Matrix rows = Matrix::Zero(degree * d, (degree + 1) * d);
    for (int k = 1; k <= degree; ++k)
      set_point_rows(
          rows, k, duration_of(orbit, j),
          chart.flow(orbit.at(degree * j + k), orbit.value()).jacobian);
    Matrix after =
        across_flow(chart, orbit.at(degree * (j + 1)), orbit.value());
    product.extend(after * propagator(rows) * before.transpose());
    before = std::move(after);
  }
  return product;
}

/// Splits each interval that is much longer than a time of decay, whose decay
/// the collocation understates. That matters where growth nearly cancels it.
Vector mesh_for_decay(const Chart &chart, const Orbit &orbit) {
  Vector mesh{0};
  for (int j = 0; j < orbit.n_intervals(); ++j) {
    const Matrix &jacobian =
        chart.flow(orbit.at(degree * j + 3), orbit.value()).jacobian;
    double decay = 0;
    for (int i = 0; i < orbit.dimension; ++i)
      decay -= jacobian(i, i) * duration_of(orbit, j);
    const int parts =
        decay > 3 ? static_cast<int>(std::min(decay / 3 + 1, 30.0)) : 1;
    for (int k = 1; k <= parts; ++k)
      mesh.push_back(
          std::lerp(orbit.mesh[j], orbit.mesh[j + 1], 1.0 * k / parts));
  }
  return mesh;
}

/// What one period does to a few of these absent species. The mesh knows
/// nothing of their growth, so most of that is taken out of each interval.
LongProduct invasion_map(const Chart &chart, const Group &block,
                         const Orbit &orbit) {
  const auto d = static_cast<int>(block.size());
  const auto jacobian_at = [&](int point) -> Matrix {
    static_cast<void>(chart.flow(orbit.at(point), orbit.value()));
    return chart.whole_jacobian()(block, block);
  };
  LongProduct product(d);
  for (int j = 0; j < orbit.n_intervals(); ++j) {
    const double rate = eigenvalues(jacobian_at(degree * j + 3)).front().real();
    Matrix rows = Matrix::Zero(degree * d, (degree + 1) * d);
    for (int k = 1; k <= degree; ++k)
      set_point_rows(rows, k, duration_of(orbit, j),
                     jacobian_at(degree * j + k) -
                         rate * Matrix::Identity(d, d));
    product.extend(propagator(rows));
    product.growth += rate * duration_of(orbit, j);
  }
  return product;
}

} // namespace

std::optional<SolvedOrbit> solve_orbit(const Chart &chart, Orbit guess,
                                       const Orbit &normal) {
  const bool holds_value =
      largest(std::span(normal.numbers).first(normal.numbers.size() - 1)) == 0;
  const double unit = chart.problem.unit(guess.value());
  double last_size = 10 + guess.amplitude();
  for (int iteration = 1; iteration <= 10; ++iteration) {
    auto [step, tangent] = step_and_tangent(chart, guess, normal);
    if (holds_value)
      step.value() = 0;
    guess.numbers = plus(std::move(guess.numbers), 1, step.numbers);
    step.value() /= unit;
    const double size = largest(step.numbers);
    // Convergence is quadratic, so what remains is far smaller than this. Only
    // the orbit is held to its amplitude: the smaller a cycle, the more
    // round-off there is in the p that it implies.
    const auto of_orbit =
        std::span(step.numbers).first(step.numbers.size() - 1);
    if (size < 1e-6 && largest(of_orbit) < 1e-6 * guess.amplitude())
      return SolvedOrbit{std::move(guess), std::move(tangent), iteration};
    if (!(size < (iteration == 2 ? 2 : 1) * last_size))
      break;
    last_size = size;
  }
  return std::nullopt;
}

std::vector<Multiplier> floquet_multipliers(const Chart &chart,
                                            const std::vector<Group> &blocks,
                                            const Orbit &orbit) {
  std::vector<Multiplier> multipliers;
  return_map(chart, orbit).add_to(multipliers, false);
  if (std::ranges::max(multipliers, {}, &Multiplier::growth).growth > 0)
    if (const Vector mesh = mesh_for_decay(chart, orbit);
        mesh.size() > orbit.mesh.size()) {
      multipliers.clear();
      return_map(chart, orbit.on_mesh(mesh)).add_to(multipliers, false);
    }
  std::ranges::sort(multipliers, std::greater(), &Multiplier::growth);
  // Problem::linearise makes departures from the totals decay fastest.
  multipliers.resize(
      std::max(orbit.dimension - 1 - chart.problem.n_totals(), 1));
  for (const Group &block : blocks)
    if (!std::ranges::binary_search(chart.species(), block[0]))
      invasion_map(chart, block, orbit).add_to(multipliers, true);
  std::ranges::sort(multipliers, std::greater(), &Multiplier::growth);
  return multipliers;
}

} // namespace warren::continuation
