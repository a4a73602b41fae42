#include "methods/stochastic/rate_classes.hpp"

#include <cmath>

namespace warren {

void RateClasses::reset(std::span<const double> rates, double negligible) {
  constexpr std::int64_t room_to_grow = 8;
  constexpr std::int64_t bias = 1022;
  last_class_ = 62 - static_cast<std::int64_t>(std::bit_width(rates.size()));
  const double largest = std::max(std::ranges::max(rates), 1e-300);
  const std::int64_t wanted =
      exponent_of(std::clamp(negligible, 1e-300, 1e250));
  least_exponent_ =
      std::max(wanted, exponent_of(largest) + room_to_grow - last_class_);

  ceilings_[1] = std::ldexp(1.0, static_cast<int>(least_exponent_ - bias));
  for (std::size_t k = 2; k < n_classes; ++k)
    ceilings_[k] = 2 * ceilings_[k - 1];
  for (std::vector<Member> &members : members_)
    members.clear();
  weights_.fill(0);
  total_ = 0;
  top_ = 0;
  places_.resize(rates.size());
  for (std::uint32_t site = 0; site < rates.size(); ++site)
    insert(site, rates[site],
           static_cast<std::uint32_t>(class_of(rates[site])));
  least_total_ =
      least_exponent_ > wanted ? std::min(16 * rates.size(), total_ / 2) : 0;
}

} // namespace warren
