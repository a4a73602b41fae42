#include "methods/continuum/event_state.hpp"

#include <algorithm>
#include <cmath>

#include "methods/continuum/nodal_values.hpp"
#include "symbolic/limits.hpp"
#include "symbolic/program.hpp"

namespace warren::continuum {
namespace {

std::vector<double> changed_density(const Event::Change &change,
                                    const Maps &maps, const Model &model,
                                    ranks::Share own, double time,
                                    const std::vector<double> &u) {
  const Expr density = with_shared_edges(
      substitute(model.with_parameter_values(
                     with_limits(change.density, model.parameter_values())),
                 Symbol::time(), time));
  std::vector<Expr> inputs;
  rewrite(density, [&](Expr node) -> std::optional<Expr> {
    if (!is_about_place(node))
      return std::nullopt;
    return inputs.emplace_back(node);
  });

  const Map source{model.species[change.species], {}, change.location};
  std::vector<std::vector<double>> sampled(inputs.size());
  std::vector<Program::Column> columns;
  for (std::size_t k = 0; k < sampled.size(); ++k) {
    sampled[k] =
        nodal_values(maps, inputs[k], maps.dofs().degree(), time, source);
    columns.push_back({sampled[k].data() + own.first});
  }
  for (int s = 0; s < model.n_species(); ++s) {
    inputs.emplace_back(Symbol::species(s));
    columns.push_back({u.data() + s, model.species.size()});
  }
  std::vector<double> result(own.size());
  double *const output = result.data();
  Program({&density, 1}, inputs).evaluate(columns, {&output, 1}, result.size());
  if (ranks::any(!std::ranges::all_of(
          result, [](double x) { return std::isfinite(x); })))
    throw_undefined_change(change, time);
  return result;
}

} // namespace

void apply_at_nodes(const Event &event, const Maps &maps, const Model &model,
                    ranks::Share own, double time, std::vector<double> &u) {
  std::vector<std::vector<double>> results(event.changes.size());
  for (std::size_t k = 0; k < results.size(); ++k)
    results[k] = changed_density(event.changes[k], maps, model, own, time, u);
  for (std::size_t k = 0; k < results.size(); ++k)
    for (std::size_t i = 0; i < own.size(); ++i)
      u[i * model.species.size() + event.changes[k].species] = results[k][i];
}

} // namespace warren::continuum
