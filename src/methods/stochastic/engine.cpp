#include "methods/stochastic/engine.hpp"

#include <cmath>

#include <fmt/core.h>

namespace warren {
namespace {

/// Leaves room to add up the rates of all sites.
constexpr double largest_rate = 1e280;

} // namespace

Engine::Engine(const JumpProcess &process)
    : counts(process.n_cells * process.n_species),
      events(process.transitions.size()), process_(process),
      windows_(process.kinds.size()), instants_(process.kinds.size()),
      bounds_(process.n_sites()) {
  for (const SiteKind &kind : process.kinds)
    uses_time_ |= kind.kernel.uses_time();
}

inline Engine::Site Engine::site_at(std::size_t number) const {
  const auto in = [&](std::size_t cell) {
    return counts.data() + cell * process_.n_species;
  };
  if (number < process_.n_cells) {
    const auto cell = static_cast<std::int32_t>(number);
    return {0, cell, cell, {number, in(number), in(number)}};
  }
  const auto &[here, there, kind, row] =
      process_.pairs[number - process_.n_cells];
  return {kind, here, there, {row, in(here), in(there)}};
}

inline double Engine::bound_at(std::size_t number) const {
  const Site site = site_at(number);
  return process_.kinds[site.kind].kernel.total(windows_[site.kind], site.at);
}

/// Returns the first site that has no bound, or else the number of sites.
std::size_t Engine::bound_everywhere(double from, double to) {
  for (std::size_t kind = 0; kind < windows_.size(); ++kind)
    process_.kinds[kind].kernel.set_window(from, to, windows_[kind]);
  draws_ += std::ssize(bounds_);
  for (std::size_t number = 0; number < bounds_.size(); ++number)
    if (bounds_[number] = bound_at(number); !(bounds_[number] < largest_rate))
      return number;
  return bounds_.size();
}

double Engine::event_rate(double time) {
  if (bound_everywhere(time, time) < bounds_.size())
    return 0; // The first step says what is wrong.
  double sum = 0;
  for (const double rate : bounds_)
    sum += rate;
  return sum;
}

/// Shortens `length` until all rates have bounds. Over a few round-offs of the
/// clock, they are taken as constant.
Engine::Window Engine::open_window(double start, double to, double &length) {
  const double shortest = 1e-15 * std::max(std::abs(start), span_);
  for (;; length /= 4) {
    length = std::max(length, shortest);
    const bool is_thinned = uses_time_ && length > shortest;
    const double end = uses_time_ ? std::min(start + length, to) : to;
    const std::size_t unbounded =
        bound_everywhere(start, is_thinned ? end : start);
    if (unbounded == bounds_.size()) {
      classes_.reset(bounds_,
                     1 / (span_ * static_cast<double>(bounds_.size())));
      is_stale_ = false;
      return {start, end, 0, is_thinned};
    }
    if (!is_thinned)
      throw_undefined(unbounded, windows_[site_at(unbounded).kind], start);
  }
}

inline void Engine::refresh_site(std::uint32_t number) {
  is_stale_ |= !classes_.set(number, bound_at(number));
}

inline void Engine::refresh(const Channel &channel, const Site &site) {
  const auto first_pair = static_cast<std::uint32_t>(process_.n_cells);
  const bool has_two_cells = site.there != site.here;
  refresh_site(site.here);
  if (has_two_cells)
    refresh_site(site.there);
  if (!channel.stirs_pairs)
    return;
  for (const std::uint32_t pair : process_.pairs_at.of(site.here))
    refresh_site(first_pair + pair);
  if (has_two_cells)
    for (const std::uint32_t pair : process_.pairs_at.of(site.there))
      refresh_site(first_pair + pair);
}

inline std::int32_t Engine::pick_exit(int walk, std::int32_t cell) {
  const std::span<const std::uint32_t> exits = process_.neighbours.of(cell);
  const std::vector<double> &odds = process_.exit_odds[walk];
  if (odds.empty())
    return static_cast<std::int32_t>(exits[random_.below(exits.size())]);
  const double mark = random_.uniform();
  std::size_t passed = 0;
  for (const double odd :
       std::span(odds).subspan(process_.neighbours.offsets[cell], exits.size()))
    passed += static_cast<std::size_t>(mark >= odd);
  return static_cast<std::int32_t>(exits[passed]);
}

/// Returns false, and changes nothing, if a count would fall below zero.
inline bool Engine::change_counts(const Channel &channel, int sign,
                                  const Site &site) {
  const auto change_by = [&](int direction) {
    bool is_met = true;
    for (const auto &[species, gain, primed] : channel.changes) {
      const std::size_t cell = primed ? site.there : site.here;
      if (process_.has_reservoirs && process_.is_held(species, cell))
        continue;
      double &count = counts[cell * process_.n_species + species];
      count += direction * gain;
      is_met &= count >= 0;
    }
    return is_met;
  };
  if (change_by(sign))
    return true;
  change_by(-sign);
  return false;
}

/// Returns false if the rate at this instant falls short of the mark.
inline bool Engine::try_event(const RateClasses::Draw &draw, Window &window) {
  Site site = site_at(draw.site);
  const auto &[kernel, channels] = process_.kinds[site.kind];
  const RateKernel::Moment *instant = &windows_[site.kind];
  if (window.is_thinned && kernel.uses_time()) {
    const double time = std::min(window.start + window.elapsed, window.end);
    instant = &instants_[site.kind];
    kernel.set_instant(time, instants_[site.kind]);
    if (std::isnan(kernel.total(*instant, site.at)))
      throw_undefined(draw.site, *instant, time);
  }
  const unsigned picked = kernel.pick(*instant, site.at, draw.mark);
  if (picked / 2 == channels.size())
    return false;

  const Channel &channel = channels[picked / 2];
  const bool is_negative = picked % 2 == 1;
  if (is_negative && !channel.follows_sign) {
    ++events.negative[channel.transition];
    return true;
  }
  if (channel.walk >= 0)
    site.there = pick_exit(channel.walk, site.here);
  if (!change_counts(channel, is_negative ? -1 : 1, site)) {
    ++events.unmet[channel.transition];
    return true;
  }
  ++events.happened[channel.transition];
  refresh(channel, site);
  return true;
}

Engine::Ending Engine::run_window(Window &window) {
  const std::int64_t n_sites = std::ssize(bounds_);
  // Each leg begins by visiting every site, which must not be much of it.
  const std::int64_t draws_a_leg = std::max<std::int64_t>(65536, 32 * n_sites);
  const double length = window.end - window.start;
  for (;;) {
    if (++draws_ > draws_a_leg)
      return Ending::leg_done;
    if (classes_.is_idle())
      return Ending::elapsed;

    // Each draw waits -log(U)/pace, so several need only one logarithm.
    double product = 1;
    RateClasses::Draw draw{};
    do {
      product *= 1 - random_.uniform();
      draw = classes_.draw(random_);
    } while (draw.mark >= draw.rate && product > 1e-20);
    window.elapsed -= std::log(product) / classes_.pace();
    if (window.elapsed >= length)
      return Ending::elapsed;
    if (draw.mark >= draw.rate)
      continue;

    if (try_event(draw, window))
      ++window.kept;
    else if (++window.thinned > n_sites + 32 + window.kept / 4)
      return Ending::wasteful;
    if (is_stale_ || classes_.is_too_coarse())
      return Ending::stale;
  }
}

double Engine::advance(Course &course, double from, double to,
                       std::uint64_t key) {
  auto &[time, length, legs] = course;
  random_ = RandomStream(mix(key, static_cast<std::uint64_t>(legs++)));
  span_ = to - from;
  draws_ = 0;
  length = std::min(length, 2 * span_);
  // Waits have no memory, so a window may be closed at any event.
  for (Ending ending{}; time < to && ending != Ending::leg_done;) {
    Window window = open_window(time, to, length);
    ending = run_window(window);
    time = ending == Ending::elapsed
               ? window.end
               : std::min(window.start + window.elapsed, window.end);
    if (ending == Ending::wasteful)
      length /= 4;
    else if (ending == Ending::elapsed &&
             4 * window.thinned < std::ssize(bounds_) + 32 + window.kept / 4)
      length = std::min(2 * length, 2 * span_);
  }
  return static_cast<double>(draws_);
}

void Engine::throw_undefined(std::size_t number,
                             const RateKernel::Moment &instant,
                             double time) const {
  const Site site = site_at(number);
  const auto &[kernel, channels] = process_.kinds[site.kind];
  const std::span<const double> rates = kernel.rates(instant, site.at);
  const auto worst = std::ranges::max_element(rates, {}, [](double rate) {
    return std::isnan(rate) ? HUGE_VAL : std::abs(rate);
  });
  const Transition &culprit =
      process_.transitions[channels[worst - rates.begin()].transition];
  std::string animals;
  for (std::size_t s = 0; s < process_.n_species; ++s)
    animals += fmt::format("{}{:.0f} of {}", s > 0 ? ", " : "", site.at.here[s],
                           process_.problem.model.species[s]);
  throw ComputationError(culprit.location.annotate(fmt::format(
      "at time {:.7g}, {} is not a finite number in the cell at {}, which "
      "holds {}. Individuals can leave a cell quite empty, so look for a "
      "division by zero or a logarithm of zero, and guard it with if().",
      time, culprit.name, describe_cell(process_.problem, site.here),
      animals)));
}

} // namespace warren
