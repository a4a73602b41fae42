// The limits that are run on a line of cells, with the fields at their means.

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "base/text.hpp"
#include "model/well_posedness.hpp"
#include "studies/verification/limit_trial.hpp"

namespace warren::validation {
namespace {

using std::numbers::pi;

constexpr int cells_in_line = 8;
constexpr int steps_of_orbit = 120; ///< Some five cycles of an oscillation.

std::unique_ptr<Domain> line_of(int cells, double length) {
  return make_domain(Box{1, {cells, 1, 1}, {length, 1, 1}});
}

/// The longest wave that fits between closed ends.
Expr half_wave(double length) {
  return Expr::apply(Op::cos, {pi / length * Expr(Symbol::position(0))});
}

double spectral_radius_of(const Matrix &a) {
  double radius = 0;
  for (const Complex value : eigenvalues(a))
    radius = std::max(radius, std::abs(value));
  return radius;
}

/// The well-mixed trajectory from the mean of the initial state.
struct MeanOrbit {
  explicit MeanOrbit(const Subject &subject)
      : well_mixed(subject.mixed()),
        reference(follow(
            well_mixed,
            fair_times(well_mixed, subject.problem.end, steps_of_orbit), 12)),
        end(reference.times.back()) {
    const double span = end - well_mixed.start();
    double diffusivity = 0;
    const auto visit = [&](const std::vector<double> &u, double time) {
      diffusivity = std::max(diffusivity,
                             spectral_radius_of(well_mixed.diffusion(u, time)));
      // An unbounded slope, as of sqrt(u) at zero, is no time scale.
      const double rate = spectral_radius_of(well_mixed.jacobian(u, time));
      fastest_rate = std::max(fastest_rate, rate * span < 1e15 ? rate : 0);
    };
    visit(well_mixed.initial_state(), well_mixed.start());
    for (std::size_t k = 0; k < reference.times.size(); ++k)
      visit(reference.states[k], reference.times[k]);
    if (diffusivity > 0)
      length = 3 * cells_in_line * std::sqrt(diffusivity * span);
  }

  WellMixed well_mixed;
  Reference reference;
  double end;
  double fastest_rate = 0;
  /// Of a line so long that transport cannot grow round-off into a pattern.
  double length = 1;
};

/// A wave cos(k x) along the leading eigenvector of J - k^2 D.
struct Wave {
  double k = 1;
  Complex rate;
  std::vector<Complex> shape; ///< As shares of the densities; at most 1.
  double duration = 0;
};

/// In units of the densities at the equilibrium.
Matrix in_shares(Matrix a, const std::vector<double> &state) {
  for (int s = 0; s < a.rows(); ++s)
    for (int q = 0; q < a.rows(); ++q)
      a(s, q) *= state[q] / state[s];
  return a;
}

/// k makes transport as fast as the kinetics, so that a fault in either shows.
/// A leading wave that stands still would pass a solver that does nothing, so
/// the first that changes is then listed too.
std::vector<Wave> choose_waves(const Matrix &j, const Matrix &d, int n_modes,
                               double span) {
  double pace = std::abs(eigenvalues(j).front());
  if (pace <= 1e-7 * spectral_radius_of(j))
    pace = spectral_radius_of(j);
  if (pace * span < 1e-6)
    pace = 1 / span;
  double diffusivity = 0;
  for (const double entry : entries_of(d))
    diffusivity = std::max(diffusivity, std::abs(entry));

  const double k = diffusivity > 0 ? std::sqrt(pace / diffusivity) : 1;
  const auto at_mode = [&](int m) {
    return Matrix(j - std::pow(m * k, 2) * d);
  };

  // Other waves arise from the square of this one, and must stay small.
  double fastest = pace;
  for (int m = 0; m < n_modes; ++m)
    fastest = std::max(fastest, eigenvalues(at_mode(m)).front().real() / 2);

  std::vector<Wave> waves;
  for (const auto &[rate, shape] : eigenpairs(at_mode(1))) {
    const bool changes = std::abs(rate) > 0.05 * pace;
    if (changes || waves.empty())
      waves.push_back({k, rate, shape, 1 / std::max(std::abs(rate), fastest)});
    if (changes)
      break;
  }
  return waves;
}

/// Runs the wave on n cells. Returns its rate of growth, and raises `error` to
/// the difference from Re(shape exp(rate t)), relative to the wave's height.
double measure_wave(const Subject &subject, const WellMixed &well_mixed,
                    const std::vector<double> &equilibrium, const Wave &wave,
                    int n, double &error) {
  constexpr double height = 1e-4;
  // n cells of width h give the longest wave k = (2/h) sin(pi/(2 n)).
  const double length =
      (subject.solver.is_galerkin ? pi : 2 * n * std::sin(pi / (2 * n))) /
      wave.k;
  Model model = well_mixed.model();
  for (int s = 0; s < model.n_species(); ++s)
    model.initial[s].source =
        equilibrium[s] *
        (1.0 + height * wave.shape[s].real() * half_wave(length));

  const auto line = line_of(n, length);
  Trial trial(subject, model, *line, well_mixed.start() + wave.duration, 1e-8);
  double growth = 0;
  for (const double time : {wave.duration / 2, wave.duration}) {
    Solver &solver = trial.advance(well_mixed.start() + time);
    double found_size = 0;
    double expected_size = 0;
    for (int s = 0; s < model.n_species(); ++s) {
      const Expr excess = Expr(Symbol::species(s)) / equilibrium[s] - 1.0;
      const double found =
          2 * solver.integrate(excess * half_wave(length)) / (length * height);
      const double expected =
          (wave.shape[s] * std::exp(wave.rate * time)).real();
      error =
          worse_of(error, found - expected, std::exp(wave.rate.real() * time));
      found_size = std::hypot(found_size, found);
      expected_size = std::hypot(expected_size, expected);
    }
    growth = wave.rate.real() + std::log(found_size / expected_size) / time;
  }
  return growth;
}

std::string describe_state(const Model &model, const std::vector<double> &u) {
  std::vector<std::string> parts;
  for (int s = 0; s < model.n_species(); ++s)
    parts.push_back(fmt::format("{} = {:.4g}", model.species[s], u[s]));
  return join(parts, ", ");
}

} // namespace

void check_uniform_state(const Subject &subject, LimitCheck &check) {
  const MeanOrbit orbit(subject);
  const auto &[times, states, peaks] = orbit.reference;
  require_animals(peaks);
  const auto line = line_of(cells_in_line, orbit.length);
  Trial trial(subject, orbit.well_mixed.model(), *line, orbit.end, 1e-7);
  for (std::size_t k = 0; k < times.size(); ++k)
    for (int s = 0; s < orbit.well_mixed.n_species(); ++s) {
      const SpeciesSummary found = trial.advance(times[k]).summary(s);
      for (const double value : {found.min, found.max})
        check.error = worse_of(check.error, value - states[k][s], peaks[s]);
    }
  check.detail = fmt::format("To time {:.4g}.", orbit.end);
}

void check_strong_mixing(const Subject &subject, LimitCheck &check) {
  const MeanOrbit orbit(subject);
  const auto &[times, states, peaks] = orbit.reference;
  require_animals(peaks);
  // A wave of relative height a that fades at the rate mu shifts the mean by
  // about a^2 f''/(8 mu), which is 1e-5 here.
  const double mu = 500 * std::max(orbit.fastest_rate,
                                   10 / (orbit.end - orbit.well_mixed.start()));
  const double mixing = mu * std::pow(orbit.length / pi, 2);
  Model model = orbit.well_mixed.model();
  const std::vector<double> means = orbit.well_mixed.initial_state();
  for (int s = 0; s < model.n_species(); ++s) {
    model.terms.emplace_back(DiffusionTerm{s, Symbol::species(s), mixing});
    model.initial[s].source =
        means[s] * (1.0 + (s % 2 == 0 ? 0.2 : -0.2) * half_wave(orbit.length));
  }

  const auto line = line_of(cells_in_line, orbit.length);
  Trial trial(subject, model, *line, orbit.end, 1e-6, true);
  // The wave must be gone before the kinetics have had time to smooth it.
  const double mixed = orbit.well_mixed.start() + 20 / mu;
  for (int s = 0; s < model.n_species(); ++s) {
    const SpeciesSummary found = trial.advance(mixed).summary(s);
    check.error = worse_of(check.error, found.max - found.min, peaks[s]);
  }
  for (std::size_t k = 0; k < times.size(); ++k)
    for (int s = 0; s < model.n_species() && times[k] >= mixed; ++s) {
      const double mean =
          trial.advance(times[k]).summary(s).total / orbit.length;
      check.error = worse_of(check.error, mean - states[k][s], peaks[s]);
    }
  check.detail = fmt::format("To time {:.4g}.", orbit.end);
}

void check_small_wave(const Subject &subject, const WellMixed &well_mixed,
                      const std::vector<double> &equilibrium,
                      LimitCheck &check) {
  const std::string place = describe_state(well_mixed.model(), equilibrium);
  const Matrix j = in_shares(well_mixed.jacobian(equilibrium), equilibrium);
  const Matrix d = in_shares(well_mixed.diffusion(equilibrium), equilibrium);
  if (!j.allFinite() || !d.allFinite())
    throw NotApplicable("The equations have no slope at " + place + ".");
  const bool is_ill_posed =
      ill_posed_eigenvalue(entries_of(d), static_cast<int>(d.rows()))
          .has_value();
  if (is_ill_posed && subject.solver.is_galerkin)
    throw NotApplicable("The continuum is ill-posed at " + place + ".");

  // Two cells hold no shorter wave, which would outgrow this one.
  const int n = is_ill_posed ? 2 : 32;
  const std::vector<Wave> waves = choose_waves(j, d, n, subject.span());
  check.detail = fmt::format("At {}, k = {:.4g}", place, waves.front().k);
  for (const Wave &wave : waves) {
    const double growth =
        measure_wave(subject, well_mixed, equilibrium, wave, n, check.error);
    check.detail += fmt::format("{} grows at {:.4g}; expected {:.4g}.",
                                &wave == waves.data() ? "" : " A second wave",
                                growth, wave.rate.real() + 0.0);
  }
}

} // namespace warren::validation
