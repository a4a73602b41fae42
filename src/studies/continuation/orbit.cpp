#include "studies/continuation/orbit.hpp"

#include <algorithm>
#include <numbers>

#include "base/random.hpp"

namespace warren::continuation {
namespace {

/// The leading coefficient of each basis polynomial.
constexpr auto leading = [] {
  std::array<double, degree + 1> weights{};
  for (int l = 0; l <= degree; ++l) {
    weights[l] = 1;
    for (int k = 0; k <= degree; ++k)
      weights[l] /= k == l ? 1 : radau_points[l] - radau_points[k];
  }
  return weights;
}();

/// These species, and all that they give rise to.
Group with_those_they_feed(const Problem &problem, double value,
                           Group species) {
  for (std::size_t count = 0; count != species.size();) {
    count = species.size();
    Vector u(problem.n_species());
    for (const int s : species)
      u[s] = problem.typical[s] * (0.5 + uniform_draw(1, s));
    const Vector rates = problem.model_at(value).rates(u);
    for (int s = 0; s < problem.n_species(); ++s)
      u[s] += std::abs(rates[s]);
    species = present_in(u);
  }
  return species;
}

/// How many intervals this one should become.
double intervals_needed(const Chart &chart, const Orbit &orbit, int j) {
  double roughness = 0;
  for (int k = 0; k < orbit.dimension; ++k) {
    double top = 0;
    for (int l = 0; l <= degree; ++l)
      top += leading[l] * orbit.at(degree * j + l)[k];
    const double size =
        chart.is_logarithm(k) ? 1 : 1 + std::abs(orbit.at(degree * j)[k]);
    roughness = std::max(roughness, std::abs(top) / size);
  }
  // A step much longer than a mode's time of growth would damp that mode.
  const double growth =
      eigenvalues(chart.flow(orbit.at(degree * j + 3), orbit.value()).jacobian)
          .front()
          .real();
  const double width = orbit.mesh[j + 1] - orbit.mesh[j];
  return std::max({16 * width, std::pow(roughness / 2e-4, 1.0 / degree),
                   growth * width * orbit.period() / 2});
}

} // namespace

Chart::Chart(const Problem &problem, const Vector &state, double value,
             double swing, const Group &excited)
    : problem(problem), species_(present_in(state)), centre_(state),
      scale_(swing > 0 ? std::clamp(10 * swing, 1e-6, 1.0) : 1),
      state_(state.size()) {
  species_.insert(species_.end(), excited.begin(), excited.end());
  species_ = with_those_they_feed(problem, value, species_);
  const auto stays_positive =
      problem.model_at(value).system(state).non_negative;
  const Vector sizes = problem.sizes(state);
  for (const int s : species_)
    sizes_.push_back(stays_positive[s] && state[s] > 0 ? 0 : sizes[s]);
  own_ = {Vector(dimension()), Matrix::Zero(dimension(), dimension()),
          Vector(dimension())};
}

Vector Chart::coordinates(const Vector &state) const {
  Vector x;
  for (int k = 0; k < dimension(); ++k) {
    const double u = state[species_[k]];
    const double centre = centre_[species_[k]];
    x.push_back(is_logarithm(k) ? std::log(u / centre) / scale_
                                : (u - centre) / (sizes_[k] * scale_));
  }
  return x;
}

double Chart::density(int k, double x) const {
  const double centre = centre_[species_[k]];
  return is_logarithm(k) ? centre * std::exp(x * scale_)
                         : centre + x * scale_ * sizes_[k];
}

double Chart::density_derivative(int k, double density) const {
  return scale_ * (is_logarithm(k) ? density : sizes_[k]);
}

const Linearisation &Chart::flow(const double *x, double p) const {
  for (int k = 0; k < dimension(); ++k)
    state_[species_[k]] = density(k, x[k]);
  problem.linearise(state_, p, whole_);
  for (int k = 0; k < dimension(); ++k) {
    const int s = species_[k];
    const double own = density_derivative(k, state_[s]);
    own_.f[k] = whole_.f[s] / own;
    own_.f_p[k] = whole_.f_p[s] / own;
    for (int l = 0; l < dimension(); ++l)
      own_.jacobian(k, l) = whole_.jacobian(s, species_[l]) / own *
                            density_derivative(l, state_[species_[l]]);
    own_.jacobian(k, k) -= is_logarithm(k) ? scale_ * own_.f[k] : 0;
  }
  return own_;
}

double basis_derivative(int k, int l) {
  static constexpr auto jacobian = [] {
    std::array<std::array<double, degree + 1>, degree + 1> table{};
    for (int i = 0; i <= degree; ++i)
      for (int j = 0; j <= degree; ++j)
        if (i != j) {
          table[i][j] =
              leading[j] / leading[i] / (radau_points[i] - radau_points[j]);
          table[i][i] -= table[i][j];
        }
    return table;
  }();
  return jacobian[k][l];
}

Orbit::Orbit(int dimension, Vector mesh)
    : dimension(dimension), mesh(std::move(mesh)),
      numbers(static_cast<std::size_t>(n_points()) * dimension + 2) {}

double Orbit::phase(int point) const {
  const int j = point / degree;
  return std::lerp(mesh[j], mesh[j + 1], radau_points[point % degree]);
}

double Orbit::interpolate(int k, double phase) const {
  phase -= std::floor(phase);
  const auto j = static_cast<int>(
      std::upper_bound(mesh.begin() + 1, mesh.end() - 1, phase) - mesh.begin() -
      1);
  const double share = (phase - mesh[j]) / (mesh[j + 1] - mesh[j]);
  double sum = 0;
  for (int l = 0; l <= degree; ++l) {
    double basis = leading[l];
    for (int i = 0; i <= degree; ++i)
      basis *= i == l ? 1 : share - radau_points[i];
    sum += basis * at(degree * j + l)[k];
  }
  return sum;
}

Orbit Orbit::on_mesh(const Vector &other) const {
  Orbit result(dimension, other);
  for (int point = 0; point < result.n_points(); ++point)
    for (int k = 0; k < dimension; ++k)
      result.at(point)[k] = interpolate(k, result.phase(point));
  result.log_period() = log_period();
  result.value() = value();
  return result;
}

std::pair<double, double> Orbit::bounds(int k) const {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (int point = 0; point < n_points(); ++point) {
    least = std::min(least, at(point)[k]);
    most = std::max(most, at(point)[k]);
  }
  return {least, most};
}

double Orbit::peak(int k, double sign) const {
  const auto [least, most] = bounds(k);
  double best = sign > 0 ? most : -least;
  const double contender = best - 0.02 * (most - least);
  const int n = n_points();
  for (int point = 0; point < n; ++point) {
    double height = sign * at(point)[k];
    if (height < contender || height <= sign * at(point + 1)[k] ||
        height < sign * at(point + n - 1)[k])
      continue;
    // Golden-section search between the neighbouring points.
    double low = point == 0 ? phase(n - 1) - 1 : phase(point - 1);
    double high = point == n - 1 ? 1 : phase(point + 1);
    double top = phase(point);
    for (int round = 0; round < 24; ++round) {
      double trial = std::lerp(top, high - top > top - low ? high : low,
                               2 - std::numbers::phi);
      if (const double other = sign * interpolate(k, trial); other > height) {
        height = other;
        std::swap(trial, top);
      }
      (trial > top ? high : low) = trial;
    }
    best = std::max(best, height);
  }
  return best;
}

double Orbit::amplitude() const {
  double widest = 0;
  for (int k = 0; k < dimension; ++k) {
    const auto [least, most] = bounds(k);
    widest = std::max(widest, (most - least) / 2);
  }
  return widest;
}

Vector fitting_mesh(const Chart &chart, const Orbit &orbit) {
  const int n = orbit.n_intervals();
  Vector needs(n);
  for (int j = 0; j < n; ++j)
    needs[j] = intervals_needed(chart, orbit, j);
  // A leading coefficient can vanish by chance, so neighbours have a say.
  Vector sums{0};
  for (int j = 0; j < n; ++j)
    sums.push_back(sums.back() + std::max({needs[j], 0.7 * needs[(j + 1) % n],
                                           0.7 * needs[(j + n - 1) % n]}));
  const auto count = static_cast<int>(
      std::min<double>(std::ceil(sums.back()), most_intervals));
  Vector mesh{0};
  for (int i = 1, j = 0; i < count; ++i) {
    const double wanted = sums.back() * i / count;
    while (sums[j + 1] < wanted)
      ++j;
    mesh.push_back(std::lerp(orbit.mesh[j], orbit.mesh[j + 1],
                             (wanted - sums[j]) / (sums[j + 1] - sums[j])));
  }
  mesh.push_back(1);
  return mesh;
}

} // namespace warren::continuation
