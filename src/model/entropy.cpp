#include "model/entropy.hpp"

#include <fmt/core.h>

namespace warren {
namespace {

bool is_non_negative_constant(Expr rate, const Model &model) {
  const Expr value = model.with_parameter_values(rate);
  return value.is_constant() && value.value() >= 0;
}

/// Empty if the mechanism cannot raise the entropy.
std::string objection_to(const Mechanism &mechanism, const Model &model) {
  const Act &act = mechanism.forward;
  if (model.with_parameter_values(act.rate).is(0))
    return {};
  for (const auto *side : {&act.left, &act.right})
    for (const Participant &term : *side)
      if (!term.species)
        return fmt::format("\"{}\" names '{}', which is no species",
                           mechanism.rule, term.name);
  if (!is_non_negative_constant(act.rate, model))
    return fmt::format("the rate of \"{}\" is not a positive constant",
                       mechanism.rule);
  if (!mechanism.reversible && !mechanism.reverse_is_mirror_image())
    return fmt::format("\"{}\" has no reverse to balance it", mechanism.rule);
  return {};
}

std::string objection_to(const DiffusionTerm &term, const Model &model) {
  const std::string &name = model.species[term.species];
  if (term.q != Symbol::species(term.species) &&
      !model.with_parameter_values(term.coefficient).is(0))
    return fmt::format("'{}' has a cross term in [diffusion]", name);
  if (!is_non_negative_constant(term.coefficient, model))
    return fmt::format("the diffusivity of '{}' is not a positive constant",
                       name);
  return {};
}

} // namespace

EntropyVerdict check_entropy(const Model &model, const Ranges &initial,
                             bool has_negative_links) {
  for (std::size_t s = 0; s < model.kinetics.size(); ++s)
    if (!model.with_parameter_values(model.kinetics[s]).is(0))
      return {false, fmt::format("'{}' has kinetics", model.species[s])};
  for (const ModelTerm &term : model.terms)
    if (std::string reason = visit_term(
            term,
            [&](const Mechanism &rule) { return objection_to(rule, model); },
            [&](const DiffusionTerm &flux) {
              return objection_to(flux, model);
            });
        !reason.empty())
      return {false, std::move(reason)};
  for (int s = 0; s < model.n_species(); ++s)
    if (initial.of(Symbol::species(s)).low < 0)
      return {false,
              fmt::format("'{}' may start below zero", model.species[s])};
  if (const std::vector<int> open = initial.open_species(model); !open.empty())
    return {false, fmt::format("'{}' crosses the boundary",
                               model.species[open.front()])};
  if (!model.events.empty())
    return {false, "events change the densities"};
  if (has_negative_links)
    return {false, "the mesh has links of negative weight"};
  return {true, "every act is balanced by its reverse at a constant rate"};
}

} // namespace warren
