// No density can cross zero if f_s >= 0 wherever u_s = 0 (Nagumo), as long
// as solutions are unique there.

#include <cmath>

#include <fmt/core.h>

#include "base/random.hpp"
#include "studies/certificates/parts.hpp"
#include "studies/certificates/signs.hpp"

namespace warren::proof {
namespace {

/// A state without the species, at which its rate is surely negative.
std::optional<Certificate> negative_rate(const Kinetics &kinetics, int s,
                                         const std::optional<Fraction> &rate) {
  const bool uses_time = kinetics.rates[s].uses(Symbol::Kind::time);
  const auto hint = rate ? negative_point(rate->numerator) : std::nullopt;
  for (int k = 0; k < 200; ++k) {
    std::vector<double> state(kinetics.n);
    Box box(kinetics.n);
    for (int q = 0; q < kinetics.n; ++q) {
      const double scattered = std::exp(k % 8 * normal_draw(k, q));
      state[q] = k == 1 && hint ? (*hint)[q] : scattered;
      box[q] = Interval::point(state[q]);
    }
    state[s] = 0;
    box[s] = {};
    const double time =
        kinetics.model.start() + std::exp(3 * normal_draw(k, kinetics.n));
    const Interval value = kinetics.bounds(kinetics.rates[s], box, time);
    if (value.has_gaps || !(value.high < 0))
      continue;
    Certificate result{
        Verdict::refuted,
        fmt::format("{} turns negative from {}{}, where its rate is {:.6g}.",
                    kinetics.name(s), print_list(state),
                    uses_time ? fmt::format(" at time {:.6g}", time) : "",
                    value.high),
        {},
        {{"witness", state}}};
    if (uses_time)
      result.figures.push_back(one_number("time", time));
    return result;
  }
  return std::nullopt;
}

/// Whether the rate is negative just below zero and not Lipschitz there, as
/// -sqrt(abs(u)) is. One solution then stops at zero, and another goes on.
bool may_pass_through_zero(const Kinetics &kinetics, int s) {
  for (int k = 0; k < 20 && !kinetics.is_rational; ++k) {
    Box box;
    for (int q = 0; q < kinetics.n; ++q)
      box.push_back(Interval::point(
          q == s ? -1e-150 : std::exp(k % 8 * normal_draw(k, q))));
    const Interval rate =
        kinetics.bounds(kinetics.rates[s], box, kinetics.model.start() + k);
    if (!rate.has_gaps && rate.high < -1e-120)
      return true;
  }
  return false;
}

} // namespace

Certificate positivity(const Kinetics &kinetics) {
  Certificate result{Verdict::proved,
                     "No species has a negative rate where it is absent."};
  Face doubtful;
  for (int s = 0; s < kinetics.n; ++s) {
    const auto rate = within(200'000, [&] {
      return std::optional(kinetics.rate_on(s, Face(kinetics.all).reset(s)));
    });
    const std::string start =
        fmt::format("Where {0} = 0, {0}' ", kinetics.name(s));
    if (rate && rate->is_zero()) {
      result.working.push_back(start + "= 0.");
    } else if (rate &&
               within(100'000, [&] { return is_non_negative(*rate); })) {
      result.working.push_back(
          start + (rate->denominator.empty() ? "= " : "has the numerator ") +
          kinetics.print(rate->numerator) + ", and is never negative.");
    } else if (auto refuted = negative_rate(kinetics, s, rate)) {
      return *refuted;
    } else {
      doubtful.set(s);
    }
  }
  if (doubtful.any()) {
    result.verdict = Verdict::not_shown;
    result.reason = "The rate at zero density could not be given a sign for " +
                    kinetics.names(doubtful) + ".";
  }
  for (int s = 0; s < kinetics.n; ++s)
    if (may_pass_through_zero(kinetics, s))
      result.assume(kinetics.name(s) +
                    " stops when it reaches zero, though "
                    "its equation also lets it go on falling");
  return result;
}

} // namespace warren::proof
