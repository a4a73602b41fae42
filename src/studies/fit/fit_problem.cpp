#include "studies/fit/fit_problem.hpp"

#include <algorithm>
#include <cmath>

namespace warren::inference {
namespace {

/// What each of the model's parameters stands for in the problem.
std::vector<Expr> meanings_of_parameters(const Model &model,
                                         const FitRequest &request) {
  std::vector<Expr> meanings;
  for (const Parameter &parameter : model.parameters) {
    const Symbol own = Symbol::parameter(static_cast<int>(meanings.size()));
    const auto unknown =
        std::ranges::find(request.unknowns, own, &Unknown::symbol);
    if (unknown != request.unknowns.end())
      meanings.emplace_back(Symbol::parameter(
          static_cast<int>(unknown - request.unknowns.begin())));
    else
      meanings.push_back(substitute(parameter.formula, [&](Symbol symbol) {
        return symbol == own ? Expr(parameter.value) : meanings[symbol.index];
      }));
  }
  return meanings;
}

void summarise(Series &series, const std::vector<Observation> &observations) {
  if (series.members.empty())
    return;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const int i : series.members) {
    const double value = observations[i].value;
    const double size = std::abs(value);
    low = std::min(low, value);
    high = std::max(high, value);
    series.typical += size / static_cast<double>(series.members.size());
    if (size > 0 && (series.least == 0 || size < series.least))
      series.least = size;
  }
  series.range = high > low ? high - low : high != 0 ? std::abs(high) : 1;
}

/// The sum of the rises and falls over the mean size. Long series are taken in
/// groups, whose means have less noise.
double swings_of(const Series &series,
                 const std::vector<Observation> &observations) {
  const std::size_t group = 1 + series.members.size() / 150;
  double travel = 0;
  for (std::size_t i = group; i + group <= series.members.size(); i += group) {
    double change = 0;
    for (std::size_t k = i; k < i + group; ++k)
      change += observations[series.members[k]].value -
                observations[series.members[k - group]].value;
    travel += std::abs(change) / static_cast<double>(group);
  }
  return series.typical > 0 ? travel / series.typical : 0;
}

} // namespace

FitProblem::FitProblem(const WellMixed &well_mixed, const FitRequest &request,
                       std::vector<Observation> observations)
    : request(request), seed(well_mixed.model().seed),
      rates(well_mixed.rate_expressions()),
      initial(well_mixed.initial_expressions()),
      events(well_mixed.model().events), observations(std::move(observations)),
      series(rates.size()), start(well_mixed.start()) {
  const std::vector<Expr> meanings =
      meanings_of_parameters(well_mixed.model(), request);
  const auto translate = [&](Expr &expression) {
    expression = substitute(expression, [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::parameter ? meanings[symbol.index]
                                                    : Expr(symbol);
    });
  };
  std::ranges::for_each(rates, translate);
  std::ranges::for_each(initial, translate);
  for (Event &event : events)
    for (Event::Change &change : event.changes)
      translate(change.density);

  for (const Unknown &unknown : request.unknowns) {
    const int index = unknown.symbol.index;
    if (unknown.symbol.kind == Symbol::Kind::species) {
      initial[index] = Symbol::parameter(n_unknowns());
      guesses.push_back(well_mixed.initial_state()[index]);
    } else {
      guesses.push_back(well_mixed.model().parameters[index].value);
    }
  }

  std::vector<Observation> &counts = this->observations;
  std::ranges::stable_sort(counts, {}, &Observation::time);
  span = counts.back().time - start;
  for (int i = 0; i < std::ssize(counts); ++i)
    series[counts[i].species].members.push_back(i);
  for (Series &one : series) {
    summarise(one, counts);
    pace = std::max(pace, std::max(swings_of(one, counts), 3.0) / span);
  }
}

} // namespace warren::inference
