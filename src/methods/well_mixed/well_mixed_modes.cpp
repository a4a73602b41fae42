// How a WellMixedSystem passes its switches, or slides along them.

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "methods/well_mixed/well_mixed_system.hpp"
#include "solvers/dense/dense.hpp"
#include "warren/support/error.hpp"

namespace warren {
namespace {

constexpr double round_off = std::numeric_limits<double>::epsilon();
/// A surface counts as passed this far beyond it, relative to g's terms. Other
/// ways of writing the same surface are then passed too.
constexpr double clearance = 64 * round_off;
/// Kinks do not change f at once, so they can wait until the state is clear of
/// the noise about an equilibrium that lies on one.
constexpr double kink_clearance = 1e-12;

double clearance_of(const StateSwitch &one) {
  return one.kind == StateSwitch::Kind::jump ? clearance : kink_clearance;
}

/// Switches that were passed together share a slide until their functions part
/// by this much, likewise.
constexpr double tie_width = 1e-7;

} // namespace

void WellMixedSystem::measure_switches(double time, Rows u) {
  load_inputs(time, u);
  measures_.evaluate(inputs_, measured_);
}

bool WellMixedSystem::is_outside(int k) const {
  const double g = measured_[k];
  const double margin =
      clearance_of(switches_[k]) * measured_[switches_.size() + k];
  return g < bounds_[k].low - margin || g > bounds_[k].high + margin;
}

/// The bounds hold the present g, which a slide may have left on the wrong
/// side.
void WellMixedSystem::bound(int k) {
  const double m = mode(k);
  const Interval side =
      switches_[k].is_periodic
          ? Interval{m, m + 1}
          : Interval{m < 0 ? -HUGE_VAL : 0, m > 0 ? HUGE_VAL : 0};
  bounds_[k] = std::isfinite(m + measured_[k])
                   ? hull(side, Interval::point(measured_[k]))
                   : Interval::everything();
}

void WellMixedSystem::choose_modes(double time, Rows u) {
  if (!has_switches())
    return;
  slides_.clear();
  std::fill(values_.begin() + n_parameters_, values_.end(), NAN);
  measure_switches(time, u);
  for (int k = 0; k < std::ssize(switches_); ++k) {
    mode(k) = measured_[2 * switches_.size() + k];
    bound(k);
  }
  apply_modes();
}

bool WellMixedSystem::slides_on(int k) const {
  return std::ranges::any_of(slides_, [&](const Slide &slide) {
    return std::ranges::count(slide.far_modes, k,
                              &std::pair<int, double>::first) > 0;
  });
}

/// A switch round a jump has a mode for each side of it. So during a slide it
/// follows its function, and is left to the error control.
void WellMixedSystem::follow_nested_switches(double time, Rows u) {
  const auto is_free = [&](int k) {
    return switches_[k].is_nested && !slides_on(k);
  };
  for (int k = 0; k < std::ssize(switches_); ++k)
    if (is_free(k))
      mode(k) = NAN;
  measure_switches(time, u);
  for (int k = 0; k < std::ssize(switches_); ++k)
    if (is_free(k)) {
      mode(k) = is_sliding() ? NAN : measured_[2 * switches_.size() + k];
      bound(k);
    }
  apply_modes();
}

/// With f and each sigma = dg/dt taken as linear in each theta, sigma = 0 is a
/// linear system for the thetas, and so is its derivative in each direction.
void WellMixedSystem::evaluate_slides(double time, Rows u,
                                      std::span<double> f) {
  const int w = width();
  const auto n_slides = static_cast<int>(slides_.size());
  const auto speed = [&](int j) { return (n_ + slides_[j].surface) * w; };
  std::vector<double> near((n_ + 2 * switches_.size()) * w);
  rates_and_switches_.evaluate(time, u, near);
  std::vector<std::vector<double>> jumps(n_slides, near);
  Matrix response = Matrix::Zero(n_slides, n_slides);
  for (int k = 0; k < n_slides; ++k) {
    std::vector<double> far = values_;
    for (const auto &[index, far_mode] : slides_[k].far_modes)
      far[n_parameters_ + index] = far_mode;
    rates_and_switches_.set_parameters(far, seeds_);
    rates_and_switches_.evaluate(time, u, jumps[k]);
    for (std::size_t i = 0; i < near.size(); ++i)
      jumps[k][i] -= near[i];
    for (int j = 0; j < n_slides; ++j)
      response(j, k) = jumps[k][speed(j)];
    slides_[k].attraction = response(k, k);
  }
  rates_and_switches_.set_parameters(values_, seeds_);

  const Matrix inverse_response = inverse(response);
  std::vector<double> sum = near;
  std::vector<double> speeds(n_slides);
  for (int c = 0; c < w; ++c) {
    for (int j = 0; j < n_slides; ++j)
      speeds[j] = -sum[speed(j) + c];
    const std::vector<double> shares = matvec(inverse_response, speeds);
    for (int k = 0; k < n_slides; ++k)
      if (c == 0) {
        slides_[k].share = shares[k];
        for (std::size_t i = 0; i < sum.size(); ++i)
          sum[i] += shares[k] * jumps[k][i];
      } else {
        for (int s = 0; s < n_; ++s)
          sum[s * w + c] += shares[k] * jumps[k][s * w];
      }
  }
  // A density that is held at zero must not get a rate from round-off.
  for (std::size_t i = 0; i < f.size(); ++i)
    f[i] = std::abs(sum[i]) <= 8 * round_off * std::abs(near[i]) ? 0 : sum[i];
}

bool WellMixedSystem::has_left_modes(double time, Rows u) {
  measure_switches(time, u);
  for (int k = 0; k < std::ssize(switches_); ++k)
    if (is_outside(k))
      return true;
  if (!is_sliding())
    return false;
  std::vector<double> f(u.size());
  evaluate_slides(time, u, f);
  return std::ranges::any_of(slides_, [](const Slide &slide) {
    return !(slide.share >= 0 && slide.share <= 1);
  });
}

bool WellMixedSystem::keeps_modes(Interval time,
                                  std::span<const Interval> box) {
  std::vector<Interval> inputs(box.begin(), box.end());
  for (const double value : values_)
    inputs.push_back(std::isnan(value) ? Interval::everything()
                                       : Interval::point(value));
  inputs.push_back(time);
  std::vector<Interval> ranges(measured_.size());
  measures_.enclose(inputs, ranges);
  for (std::size_t k = 0; k < switches_.size(); ++k)
    if (const double margin =
            clearance_of(switches_[k]) * ranges[switches_.size() + k].low;
        ranges[k].low < bounds_[k].low - margin ||
        ranges[k].high > bounds_[k].high + margin)
      return false;
  return true;
}

/// Ends each slide whose theta has left [0, 1], towards the side that it names.
void WellMixedSystem::end_slides(double time, Rows u) {
  std::vector<double> f(u.size());
  while (is_sliding()) {
    evaluate_slides(time, u, f);
    const auto ended = std::ranges::find_if(slides_, [](const Slide &s) {
      return !(s.share >= 0 && s.share <= 1);
    });
    if (ended == slides_.end())
      break;
    const Slide slide = *ended;
    slides_.erase(ended);
    measure_switches(time, u);
    for (const auto &[k, far_mode] : slide.far_modes) {
      mode(k) = slide.share > 1 ? far_mode : mode(k);
      bound(k);
    }
    follow_nested_switches(time, u);
  }
}

/// Slides if the far side turns the state back, and otherwise takes its modes.
void WellMixedSystem::start_slide(double time, Rows u, const Slide &slide) {
  slides_.push_back(slide);
  follow_nested_switches(time, u);
  std::vector<double> f(u.size());
  evaluate_slides(time, u, f);
  const Slide &tried = slides_.back();
  const double direction = slide.far_modes[0].second - mode(slide.surface);
  const bool holds = tried.attraction * direction < 0 && tried.share < 1;
  if (!holds)
    slides_.pop_back();
  for (const auto &[k, far_mode] : slide.far_modes) {
    const double width = k == slide.surface
                             ? HUGE_VAL
                             : tie_width * measured_[switches_.size() + k];
    bounds_[k] = {measured_[k] - width, measured_[k] + width};
    if (!holds) {
      // A density that has run out is on its surface, and not beyond it.
      mode(k) = measured_[k] == 0 && !switches_[k].is_periodic ? 0 : far_mode;
      bound(k);
    }
  }
}

/// Passes the kinks, and returns the jumps that are to be passed.
WellMixedSystem::Slide WellMixedSystem::passed_jumps() {
  Slide slide{-1};
  for (int k = 0; k < std::ssize(switches_); ++k) {
    const double natural = measured_[2 * switches_.size() + k];
    if (std::isnan(mode(k)) || slides_on(k) || natural == mode(k) ||
        (bounds_[k].contains(measured_[k]) && natural != 0))
      continue;
    if (switches_[k].kind != StateSwitch::Kind::jump) {
      mode(k) = natural;
      bound(k);
    } else if (switches_[k].is_periodic) {
      slide.far_modes.emplace_back(k, natural);
    } else {
      // From or to the surface itself, the two sides are still -1 and 1.
      slide.far_modes.emplace_back(k, natural == 0 ? -mode(k) : natural);
      mode(k) = -slide.far_modes.back().second;
    }
  }
  if (!slide.far_modes.empty())
    slide.surface = slide.far_modes[0].first;
  return slide;
}

bool WellMixedSystem::cross(double time, std::span<double> u) {
  const int w = width();
  const auto m = static_cast<int>(switches_.size());
  std::vector<double> before((n_ + 2 * m) * w);
  if (is_sliding())
    evaluate_slides(time, u, before);
  else
    rates_and_switches_.evaluate(time, u, before);

  measure_switches(time, u);
  for (int k = 0; k < m; ++k)
    if (slides_on(k) && is_outside(k)) {
      choose_modes(time, u);
      return true;
    }
  // A slide holds its own g a clearance off zero, so surfaces that meet on it
  // are reached that much apart.
  for (int k = 0; k < m && is_sliding(); ++k)
    if (!switches_[k].is_periodic && mode(k) * before[(n_ + k) * w] < 0 &&
        !slides_on(k) &&
        std::abs(measured_[k]) <= 8 * clearance * measured_[m + k]) {
      measured_[2 * m + k] = -mode(k);
      bounds_[k] = Interval::empty();
    }
  const Slide slide = passed_jumps();
  if (slide.surface >= 0)
    start_slide(time, u, slide);
  // Surfaces such as a = max(b, c) fold where they meet, and have no two sides.
  const auto is_folded = [&](const Slide &one) {
    return std::ranges::any_of(
        symbols_of(switches_[one.surface].function), [&](Symbol used) {
          const int k = used.index - n_parameters_;
          return used.kind == Symbol::Kind::parameter && k >= 0 &&
                 std::abs(measured_[k]) <= tie_width * measured_[m + k];
        });
  };
  if (std::ranges::any_of(slides_, is_folded))
    throw ComputationError(fmt::format(
        "At time {:.7g} the densities are held where several thresholds meet, "
        "and the conditions do not say how they share the effect. Write them "
        "as "
        "smooth ramps, or compare the species in pairs.",
        time));
  follow_nested_switches(time, u);
  end_slides(time, u);
  if (w == 1 || slide.surface < 0)
    return true;

  std::vector<double> after(u.size());
  residual(time, u, after);
  bool is_unique = true;
  for (int c = 1; c < w; ++c) {
    const auto delay_of = [&](int k) {
      const double shift = before[(n_ + m + k) * w + c];
      return shift == 0 ? 0 : -shift / before[(n_ + k) * w];
    };
    const double delay = delay_of(slide.surface);
    for (const auto &[k, far_mode] : slide.far_modes)
      is_unique &= std::abs(delay_of(k) - delay) <= 1e-9 * std::abs(delay);
    for (int s = 0; s < n_; ++s)
      if (const double drop = before[s * w] - after[s * w]; drop != 0)
        u[s * w + c] += drop * delay;
  }
  return is_unique;
}

} // namespace warren
