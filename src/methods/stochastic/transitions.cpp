#include "methods/stochastic/transitions.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "base/text.hpp"
#include "methods/stochastic/propensity.hpp"
#include "methods/stochastic/stand_ins.hpp"
#include "methods/stochastic/terms.hpp"
#include "territory/landscape/edges.hpp"

namespace warren {
namespace {

/// A term of one species' rate of change, with its sign set apart.
struct SignedTerm {
  Term size;
  int species;
  int sign;
  bool is_taken = false;
};

void append_terms(Expr rate, int species, const Model &model,
                  std::vector<SignedTerm> &terms) {
  for (Term &term : multiply_out(with_known_exponents(rate, model))) {
    const int sign = term.coefficient < 0 ? -1 : 1;
    term.coefficient *= sign;
    terms.push_back({std::move(term), species, sign});
  }
}

Transition transition_of(const SignedTerm &term, const Model &model,
                         const Location &location) {
  const Expr size = term.size.expression();
  return {.changes = {{term.species, term.sign}},
          .propensity = propensity_of(term.size, model),
          .follows_sign = true,
          .mass_action = size,
          .name = "the term " + model.print(size),
          .location = location};
}

/// The terms, one a species, that are the same as this one but for the sign.
/// None unless some gain what others lose. A term that a species has twice is
/// two events, which share the partners: in I' = -g I - g I, R' = g I and
/// D' = g I, no animal both recovers and dies.
std::vector<SignedTerm *> partners_of(const SignedTerm &term,
                                      std::vector<SignedTerm> &terms) {
  std::vector<SignedTerm *> alike;
  std::map<int, std::ptrdiff_t> by_sign{{term.sign, 1}};
  std::map<std::pair<int, int>, std::ptrdiff_t> copies{
      {{term.species, term.sign}, 1}};
  std::ptrdiff_t n_events = 1;
  for (SignedTerm &other : terms)
    if (!other.is_taken && other.size.factors == term.size.factors &&
        std::abs(other.size.coefficient / term.size.coefficient - 1) < 1e-14) {
      alike.push_back(&other);
      ++by_sign[other.sign];
      n_events = std::max(n_events, ++copies[{other.species, other.sign}]);
    }

  std::vector<SignedTerm *> partners;
  for (const int sign : {-term.sign, term.sign}) {
    std::ptrdiff_t room =
        (by_sign[sign] + n_events - 1) / n_events - (sign == term.sign ? 1 : 0);
    for (SignedTerm *other : alike)
      if (room > 0 && other->sign == sign && other->species != term.species &&
          std::ranges::count(partners, other->species, &SignedTerm::species) ==
              0) {
        partners.push_back(other);
        --room;
      }
    if (partners.empty())
      break;
  }
  return partners;
}

void add_kinetics(const Model &model, std::span<const Expr> kinetics,
                  std::vector<Transition> &transitions) {
  std::vector<SignedTerm> terms;
  for (int s = 0; s < std::ssize(kinetics); ++s)
    append_terms(kinetics[s], s, model, terms);
  for (SignedTerm &term : terms) {
    if (term.is_taken)
      continue;
    term.is_taken = true;
    Transition &transition = transitions.emplace_back(
        transition_of(term, model, model.kinetics_locations.at(term.species)));
    for (SignedTerm *partner : partners_of(term, terms)) {
      partner->is_taken = true;
      transition.changes.push_back({partner->species, partner->sign});
    }
  }
}

Transition transition_of(const Act &act, const Mechanism &mechanism,
                         const Model &model) {
  Transition transition{.propensity = propensity_of(act, model),
                        .is_jump = mechanism.is_jump(),
                        .mass_action = act.propensity(),
                        .rate = act.rate,
                        .name = fmt::format("the rule \"{}\"", mechanism.rule),
                        .location = mechanism.location};
  for (const Participant &party : act.left)
    if (!party.species)
      transition.rate =
          times(transition.rate, {on_side(party.quantity, party.primed),
                                  static_cast<double>(party.count)});
  for (const bool primed : {false, true})
    for (int s = 0; s < model.n_species(); ++s)
      if (const int gain = act.gain(s, primed); gain != 0)
        transition.changes.push_back({s, gain, primed});
  return transition;
}

[[noreturn]] void refuse_cross_term(const DiffusionTerm &term,
                                    const Model &model) {
  throw InputError(
      term.location,
      fmt::format(
          "a cross term of [diffusion] gives the net flow of '{0}' along the "
          "gradient of '{1}', but not which animals jump, so it has no reading "
          "as individuals. Write it as a [[mechanism]]: the rule "
          "\"{0} + {1}' -> {0}' + {1}'\" draws {0} towards {1}, and "
          "\"{0} + {1} -> {0}' + {1}\" drives it away. `warren check` prints "
          "the flux that a rule gives.",
          model.species[term.species], model.name_of(term.q)));
}

/// The flow D (u' - u) is what is left of jumps at D u one way and D u' back.
Transition random_walk(const DiffusionTerm &term, const Model &model,
                       const Landscape &landscape) {
  Term factors = outer_factors(term.coefficient);
  Expr varying = 1.0;
  std::erase_if(factors.factors, [&](const Factor &factor) {
    if (!factor.atom.is_uniform())
      varying = times(varying, factor);
    return !factor.atom.is_uniform();
  });
  // A primed symbol tells that the rate differs from link to link.
  const Expr on_link = link_coefficient(varying, landscape, [&](int field) {
    return mirror(StandIns(model).in_zone(field));
  });
  const Expr u = Symbol::species(term.species);
  factors.factors.insert(factors.factors.end(), {{on_link}, {u}});
  return {.changes = {{term.species, -1, false}, {term.species, 1, true}},
          .propensity = propensity_of(factors, model),
          .is_jump = true,
          .mass_action = term.coefficient * u,
          .rate = term.coefficient,
          .name = "the diffusion of " + model.species[term.species],
          .location = term.location};
}

/// "R", "2 R and F"
std::string list_animals(const Transition &transition, int sign, bool primed,
                         const Model &model) {
  std::vector<std::string> parts;
  for (const auto &[species, gain, side] : transition.changes)
    if (side == primed && gain * sign > 0)
      parts.push_back(
          (std::abs(gain) > 1 ? std::to_string(std::abs(gain)) + " " : "") +
          model.species[species]);
  return parts.empty() ? "" : as_prose_list(parts);
}

} // namespace

std::vector<Transition> derive_transitions(const Model &model,
                                           std::span<const Expr> typed_kinetics,
                                           const Landscape &landscape) {
  std::vector<Transition> transitions;
  add_kinetics(model,
               typed_kinetics.empty() ? std::span(model.kinetics)
                                      : typed_kinetics,
               transitions);
  model.for_each_term(
      [&](const Mechanism &mechanism) {
        for (const Act &act : mechanism.acts())
          transitions.push_back(transition_of(act, mechanism, model));
      },
      [&](const DiffusionTerm &term) {
        if (model.with_parameter_values(term.coefficient).is(0))
          return;
        if (term.q != Symbol::species(term.species))
          refuse_cross_term(term, model);
        transitions.push_back(random_walk(term, model, landscape));
      });
  std::erase_if(transitions,
                [](const Transition &t) { return t.changes.empty(); });
  return transitions;
}

std::vector<Transition> flux_transitions(const BoundaryCondition &condition,
                                         const Model &model) {
  std::vector<SignedTerm> terms;
  append_terms(condition.expression, condition.species, model, terms);
  std::vector<Transition> transitions;
  transitions.reserve(terms.size());
  for (const SignedTerm &term : terms)
    transitions.push_back(transition_of(term, model, condition.location));
  return transitions;
}

std::string describe_changes(const Transition &transition, const Model &model) {
  const Interval range =
      transition.follows_sign
          ? range_among_animals(transition.mass_action, model)
          : Interval{};
  const int sign = range.low < 0 && range.high <= 0 ? -1 : 1;
  const std::string lost = list_animals(transition, -sign, false, model);
  const std::string gained = list_animals(transition, sign, false, model);
  if (transition.is_jump)
    return lost.empty()     ? "jump of " + gained + " inwards"
           : gained.empty() ? "jump of " + lost
                            : "swap of " + lost + " for " + gained;
  const std::string text = lost.empty()     ? "birth of " + gained
                           : gained.empty() ? "death of " + lost
                                            : lost + " into " + gained;
  return range.low < 0 && range.high > 0 ? text + ", or the reverse" : text;
}

} // namespace warren
