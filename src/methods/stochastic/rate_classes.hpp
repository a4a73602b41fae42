#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "methods/stochastic/random_stream.hpp"

namespace warren {

/// Draws sites in proportion to their rates, at a cost that does not grow with
/// their number: composition and rejection, after Slepoy, Thompson and
/// Plimpton.
///
/// Each rate is rounded up to a power of two, its ceiling, and sites are drawn
/// by their ceilings. Those add up as whole numbers, so the sum never drifts.
/// A draw that lands between a rate and its ceiling only lets time pass.
class RateClasses {
public:
  struct Draw {
    std::uint32_t site;
    double rate;
    double mark; ///< Uniform between zero and the ceiling.
  };

  /// Rates are finite and not negative. Those below `negligible` share one
  /// ceiling, which is raised further if the sum would not fit otherwise.
  void reset(std::span<const double> rates, double negligible);

  /// Returns false, and leaves the site as it was, if the rate is too large for
  /// the present scale or is no number.
  [[nodiscard]] bool set(std::uint32_t site, double rate) {
    const std::int64_t to = class_of(rate);
    Place &place = places_[site];
    if (to == place.in_class) {
      members_[to][place.position].rate = rate;
      return true;
    }
    if (to > last_class_)
      return false;
    std::vector<Member> &old = members_[place.in_class];
    old[place.position] = old.back();
    places_[old.back().site].position = place.position;
    old.pop_back();
    weights_[place.in_class] -= weight_of(place.in_class);
    total_ -= weight_of(place.in_class);
    insert(site, rate, static_cast<std::uint32_t>(to));
    return true;
  }

  [[nodiscard]] bool is_idle() const { return total_ == 0; }
  /// The sum of the ceilings: how often draws come.
  [[nodiscard]] double pace() const {
    return static_cast<double>(static_cast<std::int64_t>(total_)) *
           ceilings_[1];
  }
  /// Whether rates that once forced a coarse scale are gone.
  [[nodiscard]] bool is_too_coarse() const { return total_ < least_total_; }

  /// Not when idle.
  Draw draw(RandomStream &random) {
    while (weights_[top_] == 0)
      --top_;
    std::uint64_t left = random.below(total_);
    std::uint32_t k = top_;
    for (; left >= weights_[k]; --k)
      left -= weights_[k];
    const Member &member = members_[k][left >> (k - 1)];
    return {member.site, member.rate, random.uniform() * ceilings_[k]};
  }

private:
  struct Member {
    double rate;
    std::uint32_t site;
  };
  struct Place {
    std::uint32_t in_class;
    std::uint32_t position;
  };

  /// Class 0 is for a rate of zero, and class k has 2^(k - 1) least ceilings.
  static std::uint64_t weight_of(std::uint32_t k) {
    return (std::uint64_t{1} << k) >> 1U;
  }
  /// The biased binary exponent of the next double below.
  static std::int64_t exponent_of(double rate) {
    return static_cast<std::int64_t>((std::bit_cast<std::uint64_t>(rate) - 1) >>
                                     52U);
  }
  [[nodiscard]] std::int64_t class_of(double rate) const {
    const std::int64_t k =
        std::max<std::int64_t>(exponent_of(rate) - least_exponent_, 0) + 1;
    return k * static_cast<std::int64_t>(rate != 0);
  }
  void insert(std::uint32_t site, double rate, std::uint32_t k) {
    places_[site] = {k, static_cast<std::uint32_t>(members_[k].size())};
    members_[k].push_back({rate, site});
    weights_[k] += weight_of(k);
    total_ += weight_of(k);
    top_ = std::max(top_, k);
  }

  static constexpr std::size_t n_classes = 64;
  std::array<std::vector<Member>, n_classes> members_;
  std::array<std::uint64_t, n_classes> weights_{};
  std::array<double, n_classes> ceilings_{};
  std::vector<Place> places_;
  std::uint64_t total_ = 0;
  std::uint32_t top_ = 0; ///< No class above it has members.
  std::int64_t least_exponent_ = 0;
  std::int64_t last_class_ = 0;
  std::uint64_t least_total_ = 0;
};

} // namespace warren
