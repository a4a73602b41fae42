#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <memory>

#include "base/random.hpp"
#include "methods/common/timeline.hpp"
#include "scenario_from_text.hpp"

namespace warren::testing {

/// A parameter file, taken as far as a solver that is ready to step.
class Simulation {
public:
  /// `domain`, if given, stands in for the file's.
  Simulation(const SolverFactory &make_solver, const std::string &toml,
             std::unique_ptr<Domain> domain = nullptr, int threads = 1)
      : scenario_(scenario_from(toml)),
        domain_(domain ? std::move(domain)
                       : load_domain(scenario_.required_domain(), warnings)),
        span_(scenario_.time.value_or(TimeSpan{0, 1, 1})),
        landscape_(
            sample_landscape(scenario_.model, *domain_, span_.start, warnings)),
        problem_(
            scenario_.problem_on(*domain_, landscape_, span_.start, span_.end)),
        timeline_(problem_, warnings) {
    problem_.threads = threads;
    solver_ = make_solver(problem_, warnings);
  }

  Simulation &advance(double time) {
    timeline_.advance(*solver_, time);
    return *this;
  }

  Solver &solver() { return *solver_; }
  [[nodiscard]] const Problem &problem() const { return problem_; }
  [[nodiscard]] const Domain &domain() const { return *domain_; }
  const CellValues &density(int species = 0) {
    return solver_->densities()[species];
  }
  SpeciesSummary summary(int species = 0) { return solver_->summary(species); }

  /// The root mean square, by measure, of a species' distance from a function.
  double distance_from(const std::function<double(const Point &)> &exact,
                       int species = 0) {
    double sum = 0;
    for (std::int64_t cell = 0; cell < domain_->n_cells(); ++cell)
      sum +=
          domain_->cell_measure(cell) *
          std::pow(density(species)[cell] - exact(domain_->position(cell)), 2);
    return std::sqrt(sum / domain_->measure());
  }

  Warnings warnings;

private:
  Scenario scenario_;
  std::unique_ptr<Domain> domain_;
  TimeSpan span_;
  Landscape landscape_;
  Problem problem_;
  std::unique_ptr<Solver> solver_;
  Timeline timeline_;
};

/// The unit square in 2 n^2 triangles, with regions "west" and "east" for even
/// n. Inner vertices off the border x = 1/2 move by up to `jitter` of an edge,
/// which makes obtuse triangles.
inline Mesh rough_square(int n, double jitter) {
  Mesh mesh;
  for (int j = 0; j <= n; ++j)
    for (int i = 0; i <= n; ++i) {
      const auto place = [&](int index, int axis) {
        const bool free = index % n != 0 && (axis == 1 || 2 * index != n);
        const double shift = 2 * uniform_draw(axis, mesh.vertices.size()) - 1;
        return (index + (free ? jitter * shift : 0)) / n;
      };
      mesh.vertices.push_back({place(i, 0), place(j, 1), 0});
    }
  for (int j = 0; j < n; ++j)
    for (int i = 0; i < n; ++i) {
      const int low = j * (n + 1) + i;
      const int high = low + n + 1;
      mesh.elements.add(Shape::triangle, std::array{low, low + 1, high + 1});
      mesh.elements.add(Shape::triangle, std::array{low, high + 1, high});
      mesh.zone.insert(mesh.zone.end(), 2, 2 * i < n ? 0 : 1);
    }
  mesh.n_zones = 2;
  mesh.regions = {{"west", 1, {0}}, {"east", 2, {1}}};
  return mesh;
}

} // namespace warren::testing
