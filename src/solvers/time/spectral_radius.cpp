#include "solvers/time/spectral_radius.hpp"

#include <cmath>

#include "base/random.hpp"
#include "base/snapshot.hpp"

namespace warren {
namespace {

constexpr double nudge = 1e-7; ///< Relative; near the root of round-off.
constexpr double margin = 1.1;
constexpr std::int64_t shortest_interval = 200;
constexpr std::int64_t longest_interval = 3200;

} // namespace

SpectralRadius::SpectralRadius(FusedSystem &system, RungeKutta &schemes)
    : system_(system), stages_(schemes), direction_(system.make_state()) {}

void SpectralRadius::checkpoint(Snapshot &snapshot) {
  snapshot.keep("length", length_);
  snapshot.keep("value", value_);
  snapshot.keep("due", due_);
  snapshot.keep("interval", interval_);
  snapshot.keep("estimates", estimates_);
  if (length_ > 0)
    snapshot.keep_columns("direction", direction_, system_.n_species());
}

/// Scales the direction to length one, and lets in modes that it has lost.
void SpectralRadius::add_noise(double amount) {
  const double keep = length_ > 0 && std::isfinite(length_) ? 1 / length_ : 0;
  system_.for_each_block([&](const Block &b) {
    double *v = b.of(direction_);
    const std::uint64_t key = mix(estimates_, b.species);
    for (std::size_t i = 0; i < b.count; ++i) {
      const auto bits =
          static_cast<std::int64_t>(mix(key, system_.cell_number(b.first + i)));
      const double noise = static_cast<double>(bits) * 0x1p-63;
      v[i] = keep > 0 ? keep * v[i] + amount * noise : noise;
    }
  });
  length_ = 1;
}

/// Replaces the direction v by J v / length, and returns its length.
double SpectralRadius::iterate(double time, const Columns &u,
                               std::span<const double> sizes, double length) {
  const Columns &rates = stages_.rates(time);
  Columns &nudged = stages_.result();
  const auto push = [&](const Block &b) {
    add_scaled(b.count, b.of(nudged), b.of(u),
               {nudge * sizes[b.species] / length, b.of(direction_)});
  };
  Extents extents(system_);
  const auto respond = [&](const Block &b) {
    const double size = sizes[b.species];
    double *v = b.of(direction_);
    std::fill_n(v, b.count, 0.0);
    if (size > 0)
      add_scaled_difference(b.count, v, v, {1 / (nudge * size), b.rates},
                            b.of(rates));
    extents.record(b, v);
  };
  stages_.run_stages({{time, nullptr, push}, {time, &nudged, respond}});
  double longest = 0;
  for (const Extent &extent : extents.by_species())
    longest = std::max(longest, extent.magnitude());
  return longest;
}

void SpectralRadius::update(double time, const Columns &u,
                            std::span<const double> sizes) {
  if (stages_.evaluations() < due_)
    return;
  const int at_least = length_ > 0 ? 4 : 12;
  add_noise(0.01);
  ++estimates_;

  // Two growth factors together, since a complex pair makes them alternate.
  double estimate = 0;
  double last_growth = 0;
  for (int k = 1; k <= 40; ++k) {
    length_ = iterate(time, u, sizes, length_);
    if (!std::isfinite(length_)) {
      // The nudge left the rates' domain. The error control must do alone.
      estimate = value_ / margin;
      length_ = 0;
      break;
    }
    const double before = estimate;
    estimate = std::sqrt(length_) * std::sqrt(last_growth);
    last_growth = length_;
    if (length_ == 0 || (k >= at_least && estimate <= 1.01 * before))
      break;
  }

  const bool level = std::abs(margin * estimate - value_) <= 0.03 * value_;
  interval_ = level && due_ > 0 ? std::min(4 * interval_, longest_interval)
                                : shortest_interval;
  value_ = margin * estimate;
  due_ = stages_.evaluations() + interval_;
}

} // namespace warren
