#include "studies/equilibria/nonsmooth_stability.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "studies/equilibria/differentiability.hpp"

namespace warren {
namespace {

/// Across a quadrant, the ratio of two densities runs over e^-25 to e^25.
constexpr double span_of_log_ratio = 50;
constexpr int rays_per_quadrant = 256;
constexpr int directions_for_links = 36;
/// A rate this small against its parts has no sign.
constexpr double rate_noise = 1e-8;

/// h' = g(h) for the species that the conserved totals leave free.
class FirstOrderFlow {
public:
  FirstOrderFlow(const WellMixed &model, const Equilibrium &equilibrium,
                 std::vector<ConservedTotal> totals)
      : rays(model, equilibrium.state, equilibrium.precision()),
        n(model.n_species()) {
    for (int s = 0; s < n; ++s)
      free.push_back(s);
    for (auto total = totals.begin(); total != totals.end(); ++total) {
      const auto share = [&](int s) {
        return std::abs(total->weights[s] * equilibrium.state[s]);
      };
      const int pivot = std::ranges::max(free, {}, share);
      if (share(pivot) == 0)
        continue;
      std::erase(free, pivot);
      for (auto later = total + 1; later != totals.end(); ++later) {
        const double factor = later->weights[pivot] / total->weights[pivot];
        for (int s = 0; s < n; ++s) {
          double &weight = later->weights[s];
          const double rest = weight - factor * total->weights[s];
          weight = std::abs(rest) <= 1e-14 * std::abs(weight) ? 0 : rest;
        }
      }
      fixed_.insert(fixed_.begin(), {pivot, total->weights});
    }
  }

  /// The entries of h for species that a total fixes are ignored.
  [[nodiscard]] std::vector<Series> along(std::vector<double> h) const {
    for (const auto &[pivot, weights] : fixed_) {
      double others = 0;
      for (int s = 0; s < n; ++s)
        others += s == pivot ? 0 : weights[s] * h[s];
      h[pivot] = -others / weights[pivot];
    }
    return rays.along(h);
  }

  [[nodiscard]] std::vector<Series> along_axis(int s, double length) const {
    std::vector<double> h(n);
    h[s] = length;
    return along(h);
  }

  [[nodiscard]] std::vector<int> sides(int s) const {
    return rays.may_fall(s) ? std::vector{1, -1} : std::vector{1};
  }

  RayExpansion rays;
  int n;
  std::vector<int> free;

private:
  std::vector<std::pair<int, std::vector<double>>> fixed_;
};

/// A species that moves away while the rest stay put. Any leading power will
/// do, so this also covers sqrt(u), u log(u) and jumps.
bool escapes_along_an_axis(const FirstOrderFlow &flow) {
  for (const int s : flow.free)
    for (const int side : flow.sides(s)) {
      const std::vector<Series> changes = flow.along_axis(s, side);
      if (changes[s].sign() == side && !vanishes_on_face(changes[s]) &&
          std::ranges::all_of(flow.free, [&](int q) {
            return q == s || vanishes_on_face(changes[q]);
          }))
        return true;
    }
  return false;
}

/// An absent species that gains, at least in proportion to its density, however
/// it and the others are disturbed. That density is a Chetaev function.
bool always_gains(const FirstOrderFlow &flow, int s) {
  if (flow.rays.may_fall(s))
    return false;
  for (int k = 0; k < directions_for_links + flow.n; ++k) {
    std::vector<double> h = flow.rays.scattered_direction(k);
    for (int q = 0; q < flow.n && k < flow.n; ++q)
      h[q] = q == k || q == s ? h[q] : 0;
    const Series change = flow.along(h)[s];
    if (change.sign() != 1 || change.least_power() > 1)
      return false;
    h[s] = 0; // Far rarer than the other disturbances.
    if (flow.along(h)[s].sign() != 1)
      return false;
  }
  return true;
}

bool returns_along_the_only_axis(const FirstOrderFlow &flow) {
  const int s = flow.free[0];
  return std::ranges::all_of(flow.sides(s), [&](int side) {
    return flow.along_axis(s, side)[s].sign() == -side;
  });
}

/// Entry (i, j) is 1 if g of free species i depends on free species j, and NaN
/// if that g is not finite.
Matrix links_among(const FirstOrderFlow &flow) {
  const auto m = static_cast<int>(flow.free.size());
  Matrix links = Matrix::Zero(m, m);
  for (int k = 0; k < directions_for_links; ++k) {
    const std::vector<double> h = flow.rays.scattered_direction(k);
    const std::vector<Series> with = flow.along(h);
    for (int j = 0; j < m; ++j) {
      std::vector<double> other = h;
      other[flow.free[j]] = 0;
      const std::vector<Series> without = flow.along(other);
      for (int i = 0; i < m; ++i) {
        const Series &a = with[flow.free[i]];
        const Series &b = without[flow.free[i]];
        if (std::isnan(slope_of(a) + slope_of(b)))
          links(i, j) = NAN;
        else if (links(i, j) == 0 && slope_of(a - b) != 0)
          links(i, j) = 1;
      }
    }
  }
  return links;
}

/// The matrix of g on a group, if g is linear there.
std::optional<Matrix> linear_part(const FirstOrderFlow &flow,
                                  const std::vector<int> &group) {
  const auto m = static_cast<int>(group.size());
  Matrix a = Matrix::Zero(m, m);
  for (int j = 0; j < m; ++j) {
    const std::vector<Series> changes = flow.along_axis(group[j], 1);
    for (int i = 0; i < m; ++i)
      a(i, j) = slope_of(changes[group[i]]);
  }
  for (int k = 0; k < directions_for_links; ++k) {
    const std::vector<double> any = flow.rays.scattered_direction(k);
    std::vector<double> h(flow.n);
    for (const int s : group)
      h[s] = any[s];
    const std::vector<Series> changes = flow.along(h);
    for (int i = 0; i < m; ++i) {
      Series excess = changes[group[i]];
      for (int j = 0; j < m; ++j)
        excess = excess - Series::monomial(a(i, j) * h[group[j]], 1, 1e-11);
      if (slope_of(excess) != 0)
        return std::nullopt;
    }
  }
  return a;
}

Stability stability_on_line(const FirstOrderFlow &flow, int s) {
  Stability verdict = Stability::stable;
  for (const int side : flow.sides(s)) {
    const double growth = side * slope_of(flow.along_axis(s, side)[s]);
    if (growth > 0)
      return Stability::unstable;
    if (!(growth < 0))
      verdict = Stability::undetermined;
  }
  return verdict;
}

/// In polar coordinates, r' = r R(θ) and θ' = G(θ). Each orbit ends along a ray
/// where G = 0, and grows at that ray's R. If there is none it goes round, and
/// log(r) gains the integral of R/|G| with each turn.
class PlanarFlow {
public:
  PlanarFlow(const FirstOrderFlow &flow, int first, int second)
      : flow_(flow), pair_{first, second} {
    const bool left = flow.rays.may_fall(first);
    const bool down = flow.rays.may_fall(second);
    is_whole_plane_ = left && down;
    // A whole turn starts off the axes, where rays are common.
    const double start = is_whole_plane_ ? 0.4321 : down ? -1 : 0;
    const int quadrants = (left ? 2 : 1) * (down ? 2 : 1);
    for (int k = 0; k <= quadrants * rays_per_quadrant; ++k)
      rays_.push_back(at(start + static_cast<double>(k) / rays_per_quadrant));
    refine_dips();
  }

  [[nodiscard]] Stability stability() const {
    if (std::ranges::any_of(rays_,
                            [](const Ray &r) { return std::isnan(r.turning); }))
      return Stability::undetermined;
    if (std::ranges::all_of(rays_, [](const Ray &r) { return r.growth > 0; }))
      return Stability::unstable;
    std::vector<double> growths; // Along the rays where G = 0.
    const Ray *last = nullptr;
    for (const Ray &ray : rays_) {
      if (ray.turning == 0) {
        if (ray.is_invariant_axis && ray.growth > 0)
          return Stability::unstable;
        growths.push_back(ray.growth);
        continue;
      }
      if (last != nullptr && (last->turning > 0) != (ray.turning > 0)) {
        growths.push_back(growth_at_crossing(*last, ray));
        if (growths.back() > 0)
          return Stability::unstable;
      }
      last = &ray;
    }
    if (growths.empty())
      return is_whole_plane_ ? stability_of_spiral() : Stability::undetermined;
    return std::ranges::max(growths) < 0 ? Stability::stable
                                         : Stability::undetermined;
  }

private:
  struct Ray {
    double place = 0; ///< In quadrants from the first axis.
    Complex direction;
    double growth = 0;  ///< R
    double turning = 0; ///< G
    bool is_invariant_axis = false;
  };

  [[nodiscard]] Ray at(double place) const {
    const double within = place - std::floor(place);
    Complex x(1,
              within == 0 ? 0 : std::exp(span_of_log_ratio * (within - 0.5)));
    x /= std::abs(x);
    for (int k = 0; k < static_cast<int>(std::floor(place)) + 4; ++k)
      x = {-x.imag(), x.real()};
    const auto [i, j] = pair_;
    std::vector<double> h(flow_.n);
    h[i] = x.real() * flow_.rays.scale(i);
    h[j] = x.imag() * flow_.rays.scale(j);
    const std::vector<Series> changes = flow_.along(h);
    const double g1 = slope_of(changes[i]) / flow_.rays.scale(i);
    const double g2 = slope_of(changes[j]) / flow_.rays.scale(j);
    const auto sum = [](double a, double b) {
      return std::abs(a + b) <= rate_noise * std::abs(a) ? 0 : a + b;
    };
    return {place, x, sum(x.real() * g1, x.imag() * g2),
            sum(x.real() * g2, -x.imag() * g1),
            within == 0 && vanishes_on_face(changes[h[i] == 0 ? i : j])};
  }

  /// Two zeros of G may hide between samples, where |G| dips.
  void refine_dips() {
    const std::size_t count = rays_.size();
    for (std::size_t k = 1; k + 1 < count; ++k) {
      const double sign = rays_[k].turning > 0 ? 1 : -1;
      const double here = sign * rays_[k].turning;
      const double before = sign * rays_[k - 1].turning;
      const double after = sign * rays_[k + 1].turning;
      if (!(here > 0 && here <= std::min(before, after) &&
            here < 0.7 * std::max(before, after)))
        continue;
      double low = rays_[k - 1].place;
      double high = rays_[k + 1].place;
      for (int step = 0; step < 40; ++step) {
        const Ray a = at(std::lerp(low, high, 1 / 3.0));
        const Ray b = at(std::lerp(low, high, 2 / 3.0));
        if (sign * a.turning < sign * b.turning)
          high = b.place;
        else
          low = a.place;
        rays_.insert(rays_.end(), {a, b});
      }
    }
    std::ranges::sort(rays_, {}, &Ray::place);
  }

  /// Zero unless both sides of the crossing agree on its sign.
  [[nodiscard]] double growth_at_crossing(Ray a, Ray b) const {
    for (int step = 0; step < 16; ++step) {
      const Ray middle = at((a.place + b.place) / 2);
      if (middle.turning == 0)
        return middle.growth;
      ((middle.turning > 0) == (a.turning > 0) ? a : b) = middle;
    }
    return a.growth * b.growth > 0 ? a.growth : 0;
  }

  /// By the trapezoidal rule, whose error the two one-sided sums bracket.
  [[nodiscard]] Stability stability_of_spiral() const {
    double gain = 0;
    double doubt = 0;
    for (std::size_t k = 1; k < rays_.size(); ++k) {
      const Ray &a = rays_[k - 1];
      const Ray &b = rays_[k];
      const double angle = std::abs(std::arg(b.direction / a.direction));
      const double from = angle * a.growth / std::abs(a.turning);
      const double to = angle * b.growth / std::abs(b.turning);
      gain += (from + to) / 2;
      doubt += std::abs(to - from) / 2;
    }
    return gain > doubt    ? Stability::unstable
           : gain < -doubt ? Stability::stable
                           : Stability::undetermined;
  }

  const FirstOrderFlow &flow_;
  std::array<int, 2> pair_;
  bool is_whole_plane_ = false;
  std::vector<Ray> rays_;
};

Stability stability_of_group(const FirstOrderFlow &flow,
                             const std::vector<int> &group) {
  if (group.size() == 1)
    return stability_on_line(flow, group[0]);
  if (const auto matrix = linear_part(flow, group))
    return stability_of(eigenvalues(*matrix));
  return group.size() == 2 ? PlanarFlow(flow, group[0], group[1]).stability()
                           : Stability::undetermined;
}

/// An absent species whose row of the Jacobian is (0 ... r ... 0) invades if
/// r > 0, whatever kinks the others have.
bool is_invaded(const Equilibrium &equilibrium) {
  const Matrix &jacobian = equilibrium.jacobian;
  std::vector<int> absent;
  for (int s = 0; s < jacobian.rows(); ++s)
    if (equilibrium.state[s] == 0)
      absent.push_back(s);
  return std::ranges::any_of(absent, [&](int s) {
    for (int q = 0; q < jacobian.rows(); ++q)
      if (q != s && jacobian(s, q) != 0)
        return false;
    return jacobian(s, s) > 0;
  });
}

} // namespace

Stability
stability_without_jacobian(const WellMixed &model,
                           const Equilibrium &equilibrium,
                           const std::vector<ConservedTotal> &totals) {
  const FirstOrderFlow flow(model, equilibrium, totals);
  if (flow.free.empty())
    return Stability::stable;
  if (is_invaded(equilibrium) || escapes_along_an_axis(flow) ||
      std::ranges::any_of(flow.free,
                          [&](int s) { return always_gains(flow, s); }))
    return Stability::unstable;
  if (flow.free.size() == 1)
    return returns_along_the_only_axis(flow) ? Stability::stable
                                             : Stability::undetermined;
  const Matrix links = links_among(flow);
  if (!links.allFinite())
    return Stability::undetermined;
  Stability verdict = Stability::stable;
  for (std::vector<int> group : irreducible_blocks(links)) {
    for (int &member : group)
      member = flow.free[member];
    const Stability own = stability_of_group(flow, group);
    if (own == Stability::unstable)
      return own;
    if (own != Stability::stable)
      verdict = Stability::undetermined;
  }
  return verdict;
}

} // namespace warren
