// From a model in space to one with the same values everywhere.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/careful_sum.hpp"
#include "base/text.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "model/equations.hpp"
#include "symbolic/expansion.hpp"
#include "territory/landscape/landscape.hpp"

namespace warren {
namespace {

class Averager {
public:
  Averager(const Model &model, double start,
           const std::function<const Domain &()> &domain, Warnings &warnings)
      : model_(model), start_(start), domain_(domain), warnings_(warnings) {}

  /// With each field and position replaced by its mean.
  Expr averaged(Expr expression) {
    return substitute(expression, [this](Symbol symbol) -> Expr {
      if (symbol.kind != Symbol::Kind::field &&
          symbol.kind != Symbol::Kind::position)
        return symbol;
      symbol.primed = false;
      if (!means_.contains(symbol))
        means_.emplace(symbol, mean_of_symbol(symbol));
      return means_.at(symbol);
    });
  }

  /// A cull of a fifth of the domain takes a fifth of the animals.
  Expr averaged_event(Expr density) {
    return averaged(rewrite(
        with_shared_edges(density), [this](Expr part) -> std::optional<Expr> {
          if (!is_about_place(part) || part.uses(Symbol::Kind::time))
            return std::nullopt;
          varying.push_back(model_.print(part));
          return mean(on_cells(part));
        }));
  }

  Expr mean_of_initial(int s) {
    const Map &map = model_.initial[s];
    return mean_of_map(map, "the initial " + map.name,
                       [&] { return landscape().initial[s]; });
  }

  std::vector<std::string> varying; ///< What has been replaced so far.
  std::set<int> shaping;

private:
  const Landscape &landscape() {
    if (!landscape_)
      landscape_ = sample_landscape(model_, domain_(), start_, warnings_);
    return *landscape_;
  }

  CellValues on_cells(Expr expression) {
    const Landscape &maps = landscape();
    return evaluate_on_cells(expression, model_, domain_(), maps, maps.initial,
                             start_);
  }

  double mean(const CellValues &values) {
    const Domain &domain = domain_();
    CarefulSum total;
    for (std::int64_t cell = 0; cell < std::ssize(values); ++cell)
      total.add(domain.cell_measure(cell) * values[cell]);
    return total.value() / domain.measure();
  }

  /// With time at the start, and fields that are formulas written out.
  [[nodiscard]] Expr written_out(Expr expression) const {
    return substitute(expression, [this](Symbol symbol) -> Expr {
      if (symbol.kind == Symbol::Kind::time)
        return start_;
      if (symbol.kind == Symbol::Kind::field)
        if (const auto *formula =
                std::get_if<Expr>(&model_.fields[symbol.index].source))
          return written_out(*formula);
      return symbol;
    });
  }

  Expr mean_of_symbol(Symbol symbol) {
    if (symbol.kind == Symbol::Kind::field)
      return mean_of_map(model_.fields[symbol.index], model_.name_of(symbol),
                         [&] { return landscape().fields[symbol.index]; });
    varying.push_back("the position " + model_.name_of(symbol));
    return mean(on_cells(symbol));
  }

  Expr mean_of_map(const Map &map, const std::string &name,
                   const std::function<CellValues()> &sample) {
    const auto *source = std::get_if<Expr>(&map.source);
    const Expr formula = source != nullptr ? written_out(*source) : Expr();
    if (source != nullptr && formula.is_uniform()) {
      if (!std::isfinite(model_.with_parameter_values(formula).value()))
        throw InputError(map.location,
                         "'" + map.name +
                             "' is not a finite number. Look for a division by "
                             "zero, or the root or logarithm of a negative "
                             "number.");
      return formula;
    }
    const CellValues values = sample();
    const auto [least, greatest] = std::ranges::minmax(values);
    if (least != greatest)
      varying.push_back(name);
    const double number = least == greatest ? least : mean(values);
    if (!formula.uses(Symbol::Kind::parameter))
      return number;

    const Expr following = mean_by_terms(formula);
    if (std::abs(model_.with_parameter_values(following).value() - number) <=
        1e-12 * std::abs(number))
      return following;
    note_shaping(formula);
    return number;
  }

  /// mean(sum_k p_k g_k(x)) = sum_k p_k mean(g_k), for parameters p_k.
  Expr mean_by_terms(Expr formula) {
    Expr sum = 0.0;
    for (const Term &term : expand(formula)) {
      Term uniform{term.coefficient, {}};
      Term local;
      for (const Factor &factor : term.factors)
        (factor.atom.is_uniform() ? uniform : local).factors.push_back(factor);
      note_shaping(local.expression());
      sum = sum + uniform.expression() * mean(on_cells(local.expression()));
    }
    return sum;
  }

  void note_shaping(Expr expression) {
    for (const Symbol symbol : symbols_of(expression))
      if (symbol.kind == Symbol::Kind::parameter &&
          shaping.insert(symbol.index).second)
        note_shaping(model_.parameters[symbol.index].formula);
  }

  const Model &model_;
  double start_;
  const std::function<const Domain &()> &domain_;
  Warnings &warnings_;
  std::optional<Landscape> landscape_;
  std::map<Symbol, Expr> means_;
};

void average_transport(Model &model, Averager &averager) {
  // An averaged field has no gradient.
  std::erase_if(model.terms, [](const ModelTerm &term) {
    return visit_term(
        term, [](const Mechanism &) { return false; },
        [](const DiffusionTerm &diffusion) {
          return diffusion.q.kind != Symbol::Kind::species;
        });
  });
  for (ModelTerm &term : model.terms)
    rewrite_expressions(term, [&](Expr e) { return averager.averaged(e); });
}

} // namespace

AveragedModel average_over_domain(const Model &model, double start,
                                  const std::function<const Domain &()> &domain,
                                  Warnings &warnings) {
  Averager averager(model, start, domain, warnings);
  for (const Expr rate : local_rates(model))
    averager.averaged(rate);
  const bool has_mean_kinetics = !averager.varying.empty();
  if (has_mean_kinetics)
    warnings.push_back(
        "The kinetics vary over the domain with " +
        join(averager.varying, ", ") +
        ", and the well-mixed model takes the mean. A source and a sink can "
        "average to neither, so check the result with `warren run`.");

  Model mixed = model;
  for (Expr &rate : mixed.kinetics)
    rate = averager.averaged(rate);
  average_transport(mixed, averager);
  for (Event &event : mixed.events)
    for (Event::Change &change : event.changes)
      change.density = averager.averaged_event(change.density);
  for (Observable &observable : mixed.observables)
    observable.expression = averager.averaged(observable.expression);
  const bool has_mean_field = !averager.varying.empty();
  for (int s = 0; s < model.n_species(); ++s)
    mixed.initial[s].source = averager.mean_of_initial(s);
  mixed.fields.clear();
  mixed.boundaries.clear();

  std::string note;
  if (!averager.varying.empty())
    note = "Replaced by their means over the domain: " +
           join(averager.varying, ", ") + ".";
  return {std::move(mixed),
          start,
          note,
          {averager.shaping.begin(), averager.shaping.end()},
          {has_mean_field, has_mean_kinetics, !model.boundaries.empty()}};
}

} // namespace warren
