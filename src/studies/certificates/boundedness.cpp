// A weighted total N = sum w_s u_s with N' <= L - v N ends at or below L/v.

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "studies/certificates/parts.hpp"
#include "studies/certificates/signs.hpp"

namespace warren::proof {
namespace {

/// x = (L, w_1 ... w_n, multiples of what the conserved totals keep at zero).
struct Proposal {
  Rational v;
  Weights x;
  Family family;
  LinearProgram program;

  [[nodiscard]] Rational bound() const { return x[0] / v; }
};

class TotalSearch {
public:
  explicit TotalSearch(const Kinetics &kinetics) : n_(kinetics.n) {
    std::vector<Fraction> parts{Rational(1)};
    for (const Fraction &rate :
         kinetics.fractions(kinetics.rates, kinetics.all))
      parts.push_back(-rate);
    const Family numerators = family_of(parts);
    denominator_ = numerators[0];
    losses = numerators;
    losses[0] = {};
    for (const Polynomial &excess :
         within(100'000, [&] { return kinetics.totals(); }))
      for (int s = -1; s < n_; ++s) {
        const Polynomial zero =
            denominator_ * (s < 0 ? excess : excess * Polynomial::variable(s));
        zeros_.insert(zeros_.end(), {zero, -zero});
      }
  }

  /// The least L for this v, with no weight below 1, times `slack`.
  void try_rate(const Rational &v, const Rational &slack = Rational(501, 500)) {
    if (!tried_.emplace(v, slack).second)
      return;
    within(slack < 2 ? 60'000 : 500'000, [&] {
      Family family{{}, denominator_};
      Weights lowest{0};
      Weights cost{1};
      for (int s = 0; s < n_; ++s) {
        family.push_back(losses[s + 1] - Polynomial(v) * denominator_ *
                                             Polynomial::variable(s));
        lowest.emplace_back(1);
      }
      family.insert(family.end(), zeros_.begin(), zeros_.end());
      lowest.resize(family.size() - 1);
      cost.resize(family.size() - 1);
      LinearProgram program(lowest, cost);
      const auto x = propose(family, program, 0, [&](Weights &y) {
        y[0] = rounded(y[0] * slack, 4, 1);
      });
      if (x)
        proposals.push_back({v, *x, family, program});
      return true;
    });
    std::ranges::stable_sort(proposals, {}, &Proposal::bound);
  }

  Family losses;                   ///< Of -N', by weight.
  std::vector<Proposal> proposals; ///< The lowest bound first.

private:
  int n_;
  Polynomial denominator_;
  Family zeros_;
  std::set<std::pair<Rational, Rational>> tried_;
};

/// The best v is usually a death rate or a growth rate, or somewhat below one.
std::set<Rational> natural_rates(const Kinetics &kinetics) {
  const Matrix jacobian = kinetics.model.jacobian(
      std::vector<double>(kinetics.n), kinetics.model.start());
  std::set<Rational> rates;
  for (int s = 0; s < kinetics.n; ++s)
    if (const double rate = std::abs(jacobian(s, s));
        rate > 1e-18 && rate < 1e18)
      rates.insert(simplest_near(rate, 1e-14));
  if (rates.empty())
    rates.insert(1);
  return rates;
}

void try_rates(const std::set<Rational> &rates, TotalSearch &search) {
  for (const Rational &rate : rates)
    search.try_rate(rate);
  search.try_rate(rounded(*rates.begin() / 2, 2));
  for (const int divisor : {8, 64, 1000})
    if (search.proposals.empty())
      search.try_rate(rounded(*rates.begin() / divisor, 2));
  for (const double factor : {2.0, 2.0, 1.4, 1.1})
    if (!search.proposals.empty() && search.proposals[0].x[0] > 0) {
      const Rational best = search.proposals[0].v;
      search.try_rate(rounded(best * factor, 2));
      search.try_rate(rounded(best / factor, 2));
    }
}

/// A smaller L or a larger weight says more, where it can be proved too.
void sharpen(Proposal &proposal, int n, bool is_loose) {
  const auto adopt = [&](int k, const Rational &value) {
    Weights x = proposal.x;
    x[k] = value;
    const bool holds = within(40'000, [&] {
      const Polynomial member = member_of(proposal.family, x);
      return !negative_point(member) && is_non_negative(member);
    });
    if (holds)
      proposal.x = x;
    return holds;
  };
  if (is_loose)
    for (const double share : {1 / 16.0, 0.25, 0.5, 0.7, 0.85, 0.93})
      adopt(0, rounded(proposal.x[0] * share, 3, 1));
  const Rational least = proposal.x[0] / Rational(501, 500);
  for (const int digits : {2, 3, 4})
    if (const Rational lower = rounded(least, digits, digits == 2 ? 0 : -1);
        lower < proposal.x[0] && adopt(0, lower))
      break;
  for (int k = 1; k <= n; ++k)
    if (const auto room = proposal.program.room(proposal.x, k);
        room && *room * 10 > proposal.x[k])
      adopt(k, rounded(proposal.x[k] + *room, 3, -1));
}

Polynomial total_with(const Weights &weights) {
  Polynomial total;
  for (int s = 0; s < std::ssize(weights); ++s)
    total = total + Polynomial(weights[s]) * Polynomial::variable(s);
  return total;
}

Certificate by_decay(const Kinetics &kinetics, const Proposal &proposal) {
  const auto end = proposal.x.begin() + 1 + kinetics.n;
  const Weights weights(proposal.x.begin() + 1, end);
  const std::vector<double> numbers =
      doubles_of({proposal.x[0], proposal.v, proposal.bound()});
  Weights limits;
  for (const Rational &weight : weights)
    limits.push_back(rounded(proposal.bound() / weight, 6, 1));
  const bool uses_totals = std::any_of(
      end, proposal.x.end(), [](const Rational &x) { return x != 0; });
  return {
      Verdict::proved,
      fmt::format("In the long run N = {} is at most {:.6g}{}.",
                  kinetics.print(total_with(weights)),
                  rounded(proposal.bound(), 6, 1).get_d(),
                  uses_totals ? ", with the initial conserved totals" : ""),
      {fmt::format("N' <= L - v N at all non-negative densities, with L = "
                   "{:.6g} and v = {:.6g}.",
                   numbers[0], numbers[1]),
       "With its denominators cleared, L - v N - N' is " +
           kinetics.print(member_of(proposal.family, proposal.x)) +
           ", which is never negative.",
       "So N never exceeds the larger of its start and L/v, and the densities "
       "end at or below " +
           print_list(doubles_of(limits)) + "."},
      {{"weights", doubles_of(weights)},
       one_number("L", numbers[0]),
       one_number("v", numbers[1]),
       one_number("bound", numbers[2])}};
}

std::optional<Certificate> first_proved(const Kinetics &kinetics,
                                        TotalSearch &search, bool is_loose) {
  for (Proposal &proposal : search.proposals)
    if (const auto x = within(150'000, [&] {
          return proved_near(proposal.family, proposal.x);
        })) {
      proposal.x = *x;
      within(300'000, [&] {
        sharpen(proposal, kinetics.n, is_loose);
        return true;
      });
      return by_decay(kinetics, proposal);
    }
  return std::nullopt;
}

/// N' = 0, or failing that N' <= 0.
std::optional<Certificate> by_no_growth(const Kinetics &kinetics,
                                        const Family &losses, bool conserved) {
  LinearProgram program(Weights(kinetics.n, 1), Weights(kinetics.n, 1));
  std::map<Powers, Weights> rows;
  for (int s = 1; conserved && s <= kinetics.n; ++s)
    for (const auto &[powers, coefficient] : losses[s].terms)
      rows.try_emplace(powers, kinetics.n + 1).first->second[s] = coefficient;
  for (auto &[powers, row] : rows) {
    program.require(row);
    for (Rational &entry : row)
      entry = -entry;
    program.require(row);
  }
  auto weights = conserved ? program.solve() : propose(losses, program, 0);
  if (weights && !conserved)
    weights = proved_near(losses, *weights);
  if (!weights)
    return std::nullopt;
  const Polynomial total = total_with(*weights);
  const double start = total.at(kinetics.model.initial_state());
  return Certificate{
      Verdict::proved,
      fmt::format("N = {} {} its initial value, here {:.6g}.",
                  kinetics.print(total), conserved ? "keeps" : "never exceeds",
                  start),
      {conserved ? "All the terms of N' cancel exactly."
                 : "N' <= 0 at all non-negative densities."},
      {{"weights", doubles_of(*weights)},
       one_number("L", 0),
       one_number("v", 0),
       one_number(conserved ? "bound" : "initial_total", start)}};
}

/// If all present species grow wherever all are above some level, and the rates
/// have no pole there, an orbit from there has nowhere to stop.
std::optional<Certificate> by_escape(const Kinetics &kinetics) {
  if (!kinetics.is_rational)
    return std::nullopt;
  for (const Face &face : kinetics.invariant_faces())
    for (const double level : {1.0, 1e1, 1e2, 1e3, 1e6, 1e12}) {
      const auto grows = [&](int s) {
        Fraction rate = kinetics.rate_on(s, face);
        for (const int q : members_of(face))
          rate = rate.with(q, Polynomial::variable(q) + Rational(level));
        return is_positive(rate, {Face()});
      };
      if (!std::ranges::all_of(members_of(face), grows))
        continue;
      std::vector<double> state(kinetics.n);
      for (const int s : members_of(face))
        state[s] = level;
      return Certificate{
          Verdict::refuted,
          "The orbit from " + print_list(state) + " grows without bound.",
          {fmt::format("With {} at {:g} or more{}, every rate of a present "
                       "species is positive, so the orbit can neither turn "
                       "back nor settle.",
                       kinetics.names(face), level,
                       face == kinetics.all ? "" : " and no other species")},
          {{"witness", state}}};
    }
  return std::nullopt;
}

} // namespace

Certificate boundedness(const Kinetics &kinetics) {
  if (auto refuted = within(150'000, [&] { return by_escape(kinetics); }))
    return *refuted;
  TotalSearch search(kinetics);
  if (auto conserved = by_no_growth(kinetics, search.losses, true))
    return *conserved;
  const std::set<Rational> rates = natural_rates(kinetics);
  within(600'000, [&] {
    try_rates(rates, search);
    return true;
  });
  if (auto found = within(
          700'000, [&] { return first_proved(kinetics, search, false); }))
    return *found;
  // With many species the least L is slow to find and hard to prove.
  search.proposals.clear();
  for (const int divisor : {1, 4})
    if (search.proposals.empty())
      search.try_rate(*rates.begin() / divisor, 16 * kinetics.n);
  if (auto found = first_proved(kinetics, search, true))
    return *found;
  return by_no_growth(kinetics, search.losses, false)
      .value_or(
          Certificate{Verdict::not_shown,
                      "No weighted total N with N' <= L - v N was found."});
}

} // namespace warren::proof
