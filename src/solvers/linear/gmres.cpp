#include "solvers/linear/gmres.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include <Eigen/QR>

#include "solvers/linear/species_count.hpp"

namespace warren {
namespace {

/// Each iteration of a cycle keeps two vectors.
constexpr int restart_length = 12;
constexpr int most_gmres_iterations = 200;
/// However small a right side is beside the first, it gets this reduction.
constexpr double least_reduction = 0.03;
/// Below this, squares underflow.
constexpr double negligible_norm = 1e-140;

} // namespace

Gmres::Gmres(const NodeLayout &layout, std::span<const double> mass,
             petsc::Options &options)
    : layout_(layout), mass_(mass), options_(options), matrix_(layout) {}

bool Gmres::set_matrix(const StageMatrix::Terms &terms) {
  scales_.assign(terms.scales.begin(), terms.scales.end());
  first_norm_ = 0;
  return matrix_.fill(terms, mass_);
}

double *Gmres::vector(std::vector<Numbers> &vectors, std::size_t k) const {
  while (vectors.size() <= k)
    vectors.emplace_back(layout_.n_local_nodes * layout_.n_species);
  return vectors[k].data();
}

double Gmres::norm_of(const double *v) const {
  const NodeLoops &loops = layout_.loops;
  return std::sqrt(
      loops.sum(1, [&](std::size_t first, std::size_t end, double *square) {
        *square = loops.dot(v, v, first, end);
      })[0]);
}

/// A step of Arnoldi's method. Returns the column of the Hessenberg matrix.
Gmres::Numbers Gmres::extend_basis(Numbers &norms) {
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
Gmres::Outcome Gmres::iterate(double norm, double target, double *x) {
  int iterations = 0;
  const auto monitor = [&](double residual) {
    options_.monitor("-ksp_monitor", "{:3} KSP Residual norm {:.12e}",
                     iterations, residual);
    return residual;
  };
  if (monitor(norm) <= target) {
    std::fill_n(x, layout_.n_unknowns, 0.0);
    return {};
  }
  const double digits = std::max(1.0, std::log10(norm / target));
  while (std::isfinite(norm) && iterations < most_gmres_iterations) {
    std::vector<NodeLoops::Multiple> terms;
    if (iterations > 0)
      terms.push_back({1, x});
    Numbers norms{norm};
    Eigen::MatrixXd hessenberg(1, 0);
    Eigen::VectorXd weights;   // c
    Eigen::VectorXd remainder; // |r| e_1 - H c
    do {
      const Numbers column = extend_basis(norms);
      const Eigen::Index k = hessenberg.cols() + 1;
      assert(std::ssize(column) == k + 1);
      hessenberg.conservativeResizeLike(Eigen::MatrixXd::Zero(k + 1, k));
      std::ranges::copy(column, &hessenberg(0, k - 1));
      remainder = norm * Eigen::VectorXd::Unit(k + 1, 0);
      weights = hessenberg.householderQr().solve(remainder);
      remainder -= hessenberg * weights;
      ++iterations;
    } while (monitor(remainder.norm()) > target &&
             hessenberg.cols() < restart_length);

    for (Eigen::Index j = 0; j < weights.size(); ++j)
      terms.push_back({weights[j], directions_[j].data()});
    layout_.loops.combine(terms, x);
    if (remainder.norm() <= target)
      return {iterations, iterations / digits};

    terms.clear();
    for (Eigen::Index j = 0; j < remainder.size(); ++j)
      terms.push_back({remainder[j] / norms[j], basis_[j].data()});
    layout_.loops.combine(terms, basis_[0].data());
    norm = norm_of(basis_[0].data());
  }
  return {iterations, HUGE_VAL};
}

Gmres::Outcome Gmres::solve(std::span<const double> b, std::span<double> x,
                            double reduction) {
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
  options_.monitor("-ksp_converged_reason", "Linear solve {} iterations {}",
                   std::isfinite(outcome.effort)
                       ? "converged due to CONVERGED_RTOL"
                       : "did not converge due to DIVERGED_ITS",
                   outcome.iterations);
  options_.monitor("-ksp_view", "KSP Object: {}", description);
  layout_.loops.run([&](std::size_t first, std::size_t end) {
    with_species_count(layout_.n_species, [&](auto n) {
      for (std::size_t i = first; i < end; ++i)
        for (std::size_t s = 0; s < n; ++s)
          x[i * n + s] *= scales_[s];
    });
  });
  return outcome;
}

double Gmres::error_in_known_answer(std::span<const double> sizes,
                                    double reduction) {
  const std::size_t n = layout_.n_species;
  Numbers found = layout_.random_unknowns(sizes);
  Numbers answer(layout_.n_local_nodes * n);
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
