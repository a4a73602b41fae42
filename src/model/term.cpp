#include "model/term.hpp"

#include <fmt/core.h>

#include "model/equations.hpp"

namespace warren {

bool is_transport(const ModelTerm &term) {
  return visit_term(
      term, [](const Mechanism &mechanism) { return mechanism.is_jump(); },
      [](const DiffusionTerm &) { return true; });
}

void rewrite_expressions(ModelTerm &term,
                         const std::function<Expr(Expr)> &replace) {
  visit_term(
      term,
      [&](Mechanism &mechanism) {
        Act &act = mechanism.forward;
        act.rate = replace(act.rate);
        for (auto *side : {&act.left, &act.right})
          for (Participant &participant : *side)
            participant.quantity = replace(participant.quantity);
      },
      [&](DiffusionTerm &diffusion) {
        diffusion.coefficient = replace(diffusion.coefficient);
      });
}

std::vector<RateExpression> rate_expressions(const Model &model) {
  std::vector<RateExpression> all;
  const auto add = [&](Expr expression, int s, const Location &location) {
    all.push_back({expression, location,
                   fmt::format("the equation of '{}'", model.species[s])});
  };
  for (int s = 0; s < std::ssize(model.kinetics); ++s)
    add(model.kinetics[s], s, model.kinetics_locations.at(s));
  model.for_each_term(
      [&](const Mechanism &mechanism) {
        for (const Act &act : mechanism.acts())
          all.push_back({act.propensity(), mechanism.location,
                         fmt::format("the rule \"{}\"", mechanism.rule)});
      },
      [&](const DiffusionTerm &term) {
        add(term.coefficient, term.species, term.location);
      });
  return all;
}

} // namespace warren
