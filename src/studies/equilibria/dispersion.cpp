#include "studies/equilibria/dispersion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "studies/equilibria/row_reduction.hpp"
#include "studies/equilibria/stability.hpp"

namespace warren {
namespace {

/// A slope this steep stands for one without bound, and sets no scale.
constexpr double unbounded_slope = 1e20;
/// With more, the n(n-1)/2 pairs make too large a matrix, and oscillating bands
/// are left to the scan.
constexpr int most_species_for_pairs = 10;

/// The greatest eigenvalue of |a|: the least norm that a choice of units gives.
double unit_free_size(Matrix a) {
  for (double &entry : entries_of(a))
    entry = std::abs(entry) < unbounded_slope ? std::abs(entry) : 0;
  return a.rows() == 0 ? 0 : eigenvalues(a).front().real();
}

/// The combinations w of the totals with w D = 0.
std::vector<ConservedTotal>
immobile_totals(const std::vector<ConservedTotal> &totals, const Matrix &d) {
  const auto n = static_cast<int>(d.rows());
  std::vector<std::vector<double>> rows;
  for (const ConservedTotal &total : totals) {
    std::vector<double> &row = rows.emplace_back(n);
    for (int q = 0; q < n; ++q) {
      double size = 0;
      for (int s = 0; s < n; ++s) {
        row[q] += total.weights[s] * d(s, q);
        size += std::abs(total.weights[s] * d(s, q));
      }
      row[q] = std::abs(row[q]) <= 1e-14 * size ? 0 : row[q];
    }
    row.insert(row.end(), total.weights.begin(), total.weights.end());
  }
  std::vector<ConservedTotal> immobile;
  for (std::size_t k = reduce_rows(rows, n); k < rows.size(); ++k)
    immobile.push_back({{rows[k].begin() + n, rows[k].end()}});
  return immobile;
}

Wave leading_wave(double k, const Matrix &a) {
  if (a.rows() == 0)
    return {k};
  const Complex leading = eigenvalues(a).front();
  return {k, leading.real(), std::abs(leading.imag())};
}

/// The bialternate product 2 a (.) I, whose eigenvalues are the sums of pairs
/// of those of a (Kuznetsov, Elements of Applied Bifurcation Theory).
Matrix pair_sums(const Matrix &a) {
  const auto n = static_cast<int>(a.rows());
  Matrix sums = Matrix::Zero(n * (n - 1) / 2, n * (n - 1) / 2);
  const auto add = [&](int column, int i, int j, double value) {
    if (i > j)
      sums(i * (i - 1) / 2 + j, column) += value;
    else if (i < j)
      sums(j * (j - 1) / 2 + i, column) -= value;
  };
  for (int p = 0, column = 0; p < n; ++p)
    for (int q = 0; q < p; ++q, ++column)
      for (int i = 0; i < n; ++i) {
        add(column, i, q, a(i, p));
        add(column, p, i, a(i, q));
      }
  return sums;
}

/// Adds the real parts of the roots q of det(a - q b) that lie within three
/// decades of `near`. They are near + 1/mu, for the eigenvalues mu of
/// (a - near b)^-1 b.
void add_roots_near(double near, const Matrix &a, const Matrix &b,
                    std::vector<double> &roots) {
  for (const Complex mu : eigenvalues(inverse(a - near * b) * b))
    if (const double q = near + (1.0 / mu).real();
        q > 1e-3 * near && q < 1e3 * near)
      roots.push_back(q);
}

/// The q = k^2 at which an eigenvalue of J - q D can have zero real part: one
/// is zero, or a pair sums to zero.
std::vector<double> possible_edges(const Matrix &j, const Matrix &d, double low,
                                   double high) {
  const bool use_pairs = j.rows() <= most_species_for_pairs;
  const Matrix j_pairs = use_pairs ? pair_sums(j) : Matrix();
  const Matrix d_pairs = use_pairs ? pair_sums(d) : Matrix();
  std::vector<double> roots;
  // The odd factor keeps a round root from being hit exactly.
  for (double q = std::numbers::e * low; q < 1e4 * high; q *= 1e4) {
    add_roots_near(q, j, d, roots);
    add_roots_near(q, j_pairs, d_pairs, roots);
  }
  std::ranges::sort(roots);
  return roots;
}

/// The least diagonal entry or eigenvalue that is more than round-off.
double least_scale(const Matrix &a, double size) {
  std::vector<Complex> scales = eigenvalues(a);
  for (int i = 0; i < a.rows(); ++i)
    scales.emplace_back(a(i, i));
  double least = size;
  for (const Complex scale : scales)
    if (std::abs(scale) > 1e-13 * size)
      least = std::min(least, std::abs(scale));
  return least;
}

} // namespace

DispersionRelation::DispersionRelation(
    const Matrix &jacobian, const Matrix &diffusion,
    const std::vector<ConservedTotal> &totals, std::span<const double> state) {
  const std::vector<double> ones(jacobian.rows(), 1.0);
  if (state.empty())
    state = ones;
  const auto immobile = immobile_totals(totals, diffusion);
  jacobian_ = within_totals(jacobian, immobile, state);
  diffusion_ = within_totals(diffusion, immobile, state);
  uniform_ = leading_wave(0, within_totals(jacobian, totals, state));
  if (immobile.size() < totals.size() && uniform_.growth < 0)
    uniform_ = {};
  rate_ = unit_free_size(jacobian_);
  diffusivity_ = unit_free_size(diffusion_);
}

Wave DispersionRelation::at(double k) const {
  return k == 0 ? uniform_ : leading_wave(k, jacobian_ - k * k * diffusion_);
}

double DispersionRelation::typical_k() const {
  return rate_ > 0 && diffusivity_ > 0 ? std::sqrt(rate_ / diffusivity_) : 1;
}

double DispersionRelation::noise_at(double k) const {
  return 1e-13 * rate_ + 1e-14 * k * k * diffusivity_;
}

/// Zero, a scan of every scale at which transport and kinetics compete, and a
/// point between each two possible edges.
std::vector<double> DispersionRelation::wavenumbers_to_try() const {
  const double fast = rate_ > 0 ? rate_ : 1;
  const double slow = least_scale(jacobian_, fast);
  std::vector<double> scales{slow / diffusivity_,
                             fast / least_scale(diffusion_, diffusivity_)};
  // Taxis competes through the loop that the kinetics close.
  for (int s = 0; s < jacobian_.rows(); ++s)
    for (int q = 0; q < jacobian_.rows(); ++q)
      if (diffusivity_ == 0)
        scales.push_back(fast * fast /
                         std::abs(diffusion_(s, q) * jacobian_(q, s)));
  std::erase_if(scales, [](double q) { return !(q > 1e-200 && q < 1e200); });
  if (scales.empty())
    scales = {1};
  const double low = 1e-6 * std::ranges::min(scales);
  double high = 1e5 * std::ranges::max(scales);

  std::vector<double> squares{0};
  const std::vector<double> edges =
      possible_edges(jacobian_, diffusion_, low, high);
  for (std::size_t i = 0; i < edges.size(); ++i) {
    squares.push_back(((i == 0 ? 0 : edges[i - 1]) + edges[i]) / 2);
    high = std::max(high, 100 * edges[i]);
  }
  for (double q = high; q > low; q /= 1.35)
    squares.push_back(q);
  std::ranges::sort(squares);
  // Points this close would make peaks of round-off.
  const auto close = [](double a, double b) {
    return std::abs(b - a) < 1e-9 * b;
  };
  squares.erase(std::unique(squares.begin(), squares.end(), close),
                squares.end());
  for (double &q : squares)
    q = std::sqrt(q);
  return squares;
}

/// Golden-section search.
Wave DispersionRelation::peak_between(double low, const Wave &middle,
                                      double high) const {
  constexpr double golden = 2 - std::numbers::phi;
  Wave best = middle;
  while (high - low > 1e-9 * middle.k) {
    const double far = high - best.k > best.k - low ? high : low;
    Wave trial = at(best.k + golden * (far - best.k));
    if (trial.growth > best.growth)
      std::swap(trial, best);
    (trial.k > best.k ? high : low) = trial.k;
  }
  return best;
}

/// Bisection. Beside a mode that is neutral at every k, zero is no test.
double DispersionRelation::edge_between(const Wave &outside,
                                        double inside) const {
  const bool decays = outside.growth < -noise_at(outside.k);
  double k = outside.k;
  for (int halving = 0; halving < 52; ++halving) {
    const double middle = (k + inside) / 2;
    (at(middle).growth > (decays ? 0 : noise_at(middle)) ? inside : k) = middle;
  }
  return inside;
}

/// From the last two doublings of k^2: a rise that quickens has no bound, and
/// one that goes as c - b/k^2 has as much again to come.
Wave DispersionRelation::short_wave_limit(double k) const {
  const Wave last = at(k);
  const double before = at(k / std::numbers::sqrt2).growth;
  const double rise = last.growth - before;
  const bool quickens =
      rise > 10 * noise_at(k) && rise > before - at(k / 2).growth;
  return {INFINITY, quickens ? INFINITY : last.growth + rise, last.frequency};
}

std::vector<Band>
DispersionRelation::bands_among(const std::vector<Wave> &waves) const {
  const auto grows = [&](const Wave &w) { return w.growth > noise_at(w.k); };
  const auto neutral = [&](const Wave &w) {
    return std::abs(w.growth) <= noise_at(w.k);
  };
  // Growth that only fades into round-off, and stays there, has no edge.
  const auto faint = [&](const Wave &w) {
    return w.growth < 4 * noise_at(w.k);
  };
  // A point may lie right on an edge, and then a later one brackets it.
  const auto edge_before = [&](auto outside, auto stop) {
    const auto clear = std::find_if_not(outside, stop, neutral);
    const bool brackets = clear != stop && !grows(*clear) &&
                          std::abs(clear->k - outside->k) < outside->k / 2;
    return edge_between(brackets ? *clear : *outside, outside[-1].k);
  };
  std::vector<Band> bands;
  const auto begin = waves.begin();
  const auto end = waves.end();
  for (auto first = std::find_if(begin, end, grows); first != end;) {
    const auto past = std::find_if_not(first, end, grows);
    const bool from_zero = std::all_of(begin, first, neutral) &&
                           (first - begin <= 1 || faint(*first));
    const bool endless =
        past == end || (faint(past[-1]) && std::all_of(past, end, neutral));
    bands.push_back(
        {from_zero ? 0
                   : edge_before(std::reverse_iterator(first), waves.rend()),
         endless ? INFINITY : edge_before(past, end)});
    first = std::find_if(past, end, grows);
  }
  return bands;
}

Dispersion DispersionRelation::survey() const {
  std::vector<Wave> waves;
  for (const double k : wavenumbers_to_try())
    waves.push_back(at(k));

  std::vector<Wave> peaks;
  if (waves[1].growth <= uniform_.growth + noise_at(waves[1].k))
    peaks.push_back(uniform_);
  for (std::size_t i = 1; i + 1 < waves.size(); ++i) {
    const auto [lower, higher] =
        std::minmax(waves[i - 1].growth, waves[i + 1].growth);
    if (waves[i].growth < higher ||
        waves[i].growth <= lower + noise_at(waves[i].k))
      continue;
    waves[i] = peak_between(waves[i - 1].k, waves[i], waves[i + 1].k);
    peaks.push_back(waves[i]);
  }
  const Wave &last = waves.back();
  const double noise = noise_at(last.k);
  if (last.growth >= waves[waves.size() - 2].growth - noise &&
      std::abs(last.growth) > noise)
    peaks.push_back(short_wave_limit(last.k));

  Dispersion result{uniform_, bands_among(waves), {}};
  for (const Wave &peak : peaks) {
    const double margin = noise_at(std::min(peak.k, last.k));
    if (peak.growth > result.fastest.growth + margin)
      result.fastest = peak;
    if (peak.growth > margin)
      result.peaks.push_back(peak);
  }
  return result;
}

} // namespace warren
