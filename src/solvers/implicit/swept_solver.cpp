#include "solvers/implicit/swept_solver.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/implicit/species_count.hpp"

namespace warren {
namespace {

constexpr std::size_t iterations_a_cycle = 12;
constexpr int most_swept_iterations = 200;
/// However small a right side is beside the first, it gets this reduction.
constexpr double least_reduction = 0.03;
/// Below this, squares underflow.
constexpr double negligible_norm = 1e-140;

} // namespace

/// The least-squares problem of a cycle, kept triangular by Givens rotations.
class SweptSolver::Projection {
public:
  explicit Projection(double norm) : right_{norm} {}

  [[nodiscard]] double residual() const { return std::abs(right_.back()); }

  void add(Numbers column) {
    const std::size_t j = columns_.size();
    for (std::size_t i = 0; i < j; ++i)
      rotate(rotations_[i].first, rotations_[i].second, &column[i]);
    const double length = std::hypot(column[j], column[j + 1]);
    const auto [cosine, sine] =
        rotations_.emplace_back(column[j] / length, column[j + 1] / length);
    column[j] = length;
    right_.push_back(0);
    rotate(cosine, sine, &right_[j]);
    columns_.push_back(std::move(column));
  }

  /// Of the directions, in the solution.
  [[nodiscard]] Numbers weights() const {
    Numbers y(right_.begin(), right_.end() - 1);
    for (std::size_t j = y.size(); j-- > 0;) {
      y[j] /= columns_[j][j];
      for (std::size_t i = 0; i < j; ++i)
        y[i] -= columns_[j][i] * y[j];
    }
    return y;
  }

  /// Of the unit basis vectors, in the residual.
  [[nodiscard]] Numbers remainder() const {
    Numbers r(right_.size());
    r.back() = right_.back();
    for (std::size_t i = rotations_.size(); i-- > 0;)
      rotate(rotations_[i].first, -rotations_[i].second, &r[i]);
    return r;
  }

private:
  static void rotate(double cosine, double sine, double *pair) {
    const double first = cosine * pair[0] + sine * pair[1];
    pair[1] = cosine * pair[1] - sine * pair[0];
    pair[0] = first;
  }

  std::vector<Numbers> columns_;
  std::vector<std::pair<double, double>> rotations_;
  Numbers right_;
};

SweptSolver::SweptSolver(const NodeLayout &layout, std::span<const double> mass)
    : layout_(layout), mass_(mass), matrix_(layout) {}

bool SweptSolver::set_matrix(const StageMatrix::Terms &terms) {
  scales_.assign(terms.scales.begin(), terms.scales.end());
  first_norm_ = 0;
  return matrix_.fill(terms, mass_);
}

double *SweptSolver::vector(std::vector<Numbers> &vectors,
                            std::size_t k) const {
  while (vectors.size() <= k)
    vectors.emplace_back(layout_.n_places * layout_.n_species);
  return vectors[k].data();
}

double SweptSolver::norm_of(const double *v) const {
  const NodeLoops &loops = layout_.loops;
  return std::sqrt(
      loops.sum(1, [&](std::size_t first, std::size_t end, double *square) {
        *square = loops.dot(v, v, first, end);
      })[0]);
}

/// A step of Arnoldi's method. Returns the column of the Hessenberg matrix.
SweptSolver::Numbers SweptSolver::extend_basis(Numbers &norms) {
  const NodeLoops &loops = layout_.loops;
  const std::size_t n = norms.size();
  double *next = vector(basis_, n);
  matrix_.apply(1 / norms.back(), basis_[n - 1].data(),
                vector(directions_, n - 1), next);
  Numbers column =
      loops.sum(n, [&](std::size_t first, std::size_t end, double *products) {
        for (std::size_t i = 0; i < n; ++i)
          products[i] = loops.dot(next, basis_[i].data(), first, end);
      });
  std::vector<NodeLoops::Multiple> terms{{1, next}};
  for (std::size_t i = 0; i < n; ++i) {
    column[i] /= norms[i];
    terms.push_back({-column[i] / norms[i], basis_[i].data()});
  }
  norms.push_back(std::sqrt(
      loops.sum(1, [&](std::size_t first, std::size_t end, double *square) {
        loops.combine(terms, next, first, end);
        *square = loops.dot(next, next, first, end);
      })[0]));
  column.push_back(norms.back());
  return column;
}

/// Solves for the right side in the first basis vector. x is free of units.
SweptSolver::Outcome SweptSolver::iterate(double norm, double target,
                                          double *x) {
  if (norm <= target) {
    std::fill_n(x, layout_.n_unknowns, 0.0);
    return {};
  }
  const double initial = norm;
  int iterations = 0;
  while (std::isfinite(norm) && iterations < most_swept_iterations) {
    std::vector<NodeLoops::Multiple> terms;
    if (iterations > 0)
      terms.push_back({1, x});
    Projection projection(norm);
    Numbers norms{norm};
    do {
      projection.add(extend_basis(norms));
      ++iterations;
    } while (projection.residual() > target &&
             norms.size() <= iterations_a_cycle);

    const Numbers weights = projection.weights();
    for (std::size_t j = 0; j < weights.size(); ++j)
      terms.push_back({weights[j], directions_[j].data()});
    layout_.loops.combine(terms, x);
    if (projection.residual() <= target)
      return {iterations,
              iterations / std::max(1.0, std::log10(initial / target))};

    terms.clear();
    const Numbers remainder = projection.remainder();
    for (std::size_t j = 0; j < remainder.size(); ++j)
      terms.push_back({remainder[j] / norms[j], basis_[j].data()});
    layout_.loops.combine(terms, basis_[0].data());
    norm = norm_of(basis_[0].data());
  }
  return {iterations, HUGE_VAL};
}

SweptSolver::Outcome SweptSolver::solve(std::span<const double> b,
                                        std::span<double> x, double reduction) {
  matrix_.precondition(b.data(), vector(basis_, 0));
  const double norm = norm_of(basis_[0].data());
  if (!std::isfinite(norm))
    return {0, HUGE_VAL};
  if (first_norm_ == 0)
    first_norm_ = norm;
  const double target =
      std::max(reduction * norm,
               std::min(reduction * first_norm_, least_reduction * norm));
  const Outcome outcome =
      iterate(norm, std::max(target, negligible_norm), x.data());
  layout_.loops.run([&](std::size_t first, std::size_t end) {
    with_species_count(layout_.n_species, [&](auto n) {
      for (std::size_t i = first; i < end; ++i)
        for (std::size_t s = 0; s < n; ++s)
          x[i * n + s] *= scales_[s];
    });
  });
  return outcome;
}

double SweptSolver::error_in_known_answer(std::span<const double> sizes,
                                          double reduction) {
  const std::size_t n = layout_.n_species;
  Numbers found = layout_.random_unknowns(sizes);
  Numbers answer(layout_.n_places * n);
  matrix_.apply(1, found.data(), answer.data(), vector(basis_, 0));
  const double norm = norm_of(basis_[0].data());
  if (!std::isfinite(norm) ||
      !std::isfinite(iterate(norm, reduction * norm, found.data()).effort))
    return HUGE_VAL;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const bool counts = sizes[i % n] > 0;
    found[i] = counts ? found[i] - answer[i] : 0;
    answer[i] = counts ? answer[i] : 0;
  }
  return std::ranges::max(layout_.sizes(found)) /
         std::max(1.0, std::ranges::max(layout_.sizes(answer)));
}

} // namespace warren
