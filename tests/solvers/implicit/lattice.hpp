#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include "base/careful_sum.hpp"
#include "base/ranks.hpp"
#include "solvers/implicit/implicit_stepper.hpp"

namespace warren::testing {

/// du_s/dt = D_s Laplacian(u_s^power) + f_s(t, u) on nx by ny square cells of
/// side h, with closed edges. Node i + nx j lies at ((i + 1/2) h, (j + 1/2) h).
class Lattice : public SemiDiscreteSystem {
public:
  using Local = std::function<void(double time, const double *u, double *out)>;

  Lattice(int nx, int ny, double h, std::vector<double> diffusivities)
      : nx_(nx), ny_(ny), h_(h), diffusivities_(std::move(diffusivities)),
        n_(diffusivities_.size()), own_(ranks::share_of(nx * ny)) {
    for (std::size_t s = 0; s < n_; ++s)
      names_.emplace_back(1, static_cast<char>('A' + s));
    for (int i = own_.first; i < own_.end; ++i) {
      for (const auto &[j, exists] : {std::pair{i - nx, i >= nx},
                                      {i - 1, i % nx > 0},
                                      {i, true},
                                      {i + 1, i % nx < nx - 1},
                                      {i + nx, i / nx < ny - 1}})
        if (exists) {
          pattern_.nodes.push_back(j);
          mass_.push_back(j == i ? h * h : 0);
        }
      pattern_.offsets.push_back(pattern_.nodes.size());
    }
    u.resize(own_.size() * n_);
  }

  std::vector<double> u;
  Local kinetics;
  Local derivatives;      ///< Of the kinetics, row after row.
  bool is_porous = false; ///< Diffuses max(u, 0)^2 instead of u.
  bool is_forced = false;
  std::vector<std::size_t> fixed_places;
  std::function<double(double time)> fixed_value;
  std::function<std::vector<double>(std::span<double>)> limiter;
  double latest_time = -HUGE_VAL;
  ThreadPool *threads = nullptr;

  void set(std::size_t s, const std::function<double(double, double)> &f) {
    for (int i = own_.first; i < own_.end; ++i)
      u[(i - own_.first) * n_ + s] = f(x(i), y(i));
  }

  /// The largest difference of a species from f(x, y).
  double distance(std::size_t s,
                  const std::function<double(double, double)> &f) const {
    double largest = 0;
    for (int i = own_.first; i < own_.end; ++i) {
      const double gap = u[(i - own_.first) * n_ + s] - f(x(i), y(i));
      largest = std::isnan(gap) ? HUGE_VAL : std::max(largest, std::abs(gap));
    }
    return ranks::max(largest);
  }

  double total(std::size_t s) const {
    CarefulSum sum;
    for (std::size_t i = s; i < u.size(); i += n_)
      sum.add(u[i] * h_ * h_);
    return ranks::sum(sum.value());
  }

  /// Shares each cell's mass with its neighbours, as linear elements do in one
  /// dimension: M = h^2 (1 + h^2 Laplacian / 6). Half as much in the plane.
  void spread_mass() {
    for_each_link(
        [&](std::size_t, std::size_t, std::size_t k, std::size_t diagonal) {
          mass_[k] += h_ * h_ / (6 * dimension());
          mass_[diagonal] -= h_ * h_ / (6 * dimension());
        });
  }

  /// The rate at which cos(k x) decays on the lattice, for D = 1.
  double decay_rate(double k) const {
    return (2 - 2 * std::cos(k * h_)) / (h_ * h_);
  }

  const std::vector<std::string> &species() const override { return names_; }
  int dimension() const override { return ny_ > 1 ? 2 : 1; }
  const Pattern &pattern() const override { return pattern_; }
  std::span<const double> mass() const override { return mass_; }
  ThreadPool *pool() override { return threads; }
  bool uses_time() const override { return is_forced; }
  std::span<const std::size_t> fixed() const override { return fixed_places; }

  void fixed_values(double time, std::span<double> values) override {
    latest_time = std::max(latest_time, time);
    for (double &value : values)
      value = fixed_value(time);
  }

  std::vector<double> limit_positivity(std::span<const double> /*before*/,
                                       std::span<double> state) override {
    return limiter ? limiter(state) : std::vector<double>{};
  }

  void residual(double time, std::span<const double> state,
                std::span<double> f) override {
    latest_time = std::max(latest_time, time);
    std::ranges::fill(f, 0.0);
    for (std::size_t i = 0; kinetics && i < f.size(); i += n_)
      kinetics(time, &state[i], &f[i]);
    for (double &rate : f)
      rate *= h_ * h_;
    std::vector<double> all = ranks::gather(state);
    if (is_porous)
      for (double &value : all)
        value *= std::max(value, 0.0);
    const double *p = all.data();
    const double *d = diffusivities_.data();
    double *out = f.data();
    for_each_link([&](std::size_t i, std::size_t j, std::size_t, std::size_t) {
      for (std::size_t s = 0; s < n_; ++s)
        out[(i - own_.first) * n_ + s] +=
            d[s] * (p[j * n_ + s] - p[i * n_ + s]);
    });
  }

  void jacobian(double time, std::span<const double> state,
                std::span<double> blocks) override {
    std::ranges::fill(blocks, 0.0);
    for (std::size_t i = 0; derivatives && i < own_.size(); ++i)
      derivatives(time, &state[i * n_], &blocks[diagonal_of(i) * n_ * n_]);
    for (double &slope : blocks)
      slope *= h_ * h_;
    const std::vector<double> all = ranks::gather(state);
    const auto slope = [&](std::size_t node, std::size_t s) {
      return diffusivities_[s] *
             (is_porous ? 2 * std::max(all[node * n_ + s], 0.0) : 1);
    };
    for_each_link(
        [&](std::size_t i, std::size_t j, std::size_t k, std::size_t diagonal) {
          for (std::size_t s = 0; s < n_; ++s) {
            blocks[(k * n_ + s) * n_ + s] += slope(j, s);
            blocks[(diagonal * n_ + s) * n_ + s] -= slope(i, s);
          }
        });
  }

private:
  double x(int node) const { return h_ * (node % nx_) + h_ / 2; }
  double y(int node) const {
    const int row = node / nx_;
    return h_ * row + h_ / 2;
  }

  std::size_t diagonal_of(std::size_t i) const {
    const int node = own_.first + i;
    return pattern_.offsets[i] + (node >= nx_) + (node % nx_ > 0);
  }

  /// Gives both nodes, the link's entry of the pattern, and the first's own.
  template <class Visit>
  void for_each_link(const Visit &visit) const {
    const std::int64_t *offsets = pattern_.offsets.data();
    const std::int32_t *nodes = pattern_.nodes.data();
    for (std::size_t i = 0; i < own_.size(); ++i) {
      const std::int64_t diagonal = diagonal_of(i);
      for (auto k = offsets[i]; k < offsets[i + 1]; ++k)
        if (k != diagonal)
          visit(own_.first + i, nodes[k], k, diagonal);
    }
  }

  int nx_;
  int ny_;
  double h_;
  std::vector<double> diffusivities_;
  std::size_t n_;
  ranks::Share own_;
  std::vector<std::string> names_;
  Pattern pattern_;
  std::vector<double> mass_;
};

struct Effort : ImplicitStepper::Counts {
  int steps = 0;

  double iterations_a_solve() const {
    return static_cast<double>(linear_iterations) / linear_solves;
  }
};

inline Effort run(Lattice &lattice, double end, double tolerance,
                  const std::vector<std::string> &options = {}) {
  ImplicitStepper stepper(lattice, lattice.u, 0, tolerance, options);
  int steps = 0;
  for (double time = 0; time < end; ++steps)
    time = stepper.step(time, end);
  return {stepper.counts(), steps};
}

inline auto everywhere(double value) {
  return [value](double, double) { return value; };
}

} // namespace warren::testing
