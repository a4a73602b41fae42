#include "methods/common/local_conditions.hpp"

#include <algorithm>
#include <set>

#include <fmt/core.h>

namespace warren {
namespace {

constexpr std::size_t most_places = 64;

bool is_local_condition(Expr node) {
  const bool jumps = (node.op() >= Op::less && node.op() <= Op::logical_not) ||
                     node.op() == Op::floor || node.op() == Op::mod ||
                     node.op() == Op::min || node.op() == Op::max;
  return jumps && node.uses(Symbol::Kind::time) &&
         !node.uses(Symbol::Kind::species) && !node.is_uniform();
}

/// The largest parts of the conditions that vary with place and not with time.
std::vector<Expr> maps_in(std::span<const Expr> conditions) {
  std::vector<Expr> maps;
  const auto is_timeless = [](Expr e) { return !e.uses(Symbol::Kind::time); };
  for (const Expr node : nodes_above(conditions, is_timeless))
    for (const Expr part : node.operands())
      if (is_timeless(part) && !part.is_uniform() &&
          std::ranges::find(maps, part) == maps.end())
        maps.push_back(part);
  return maps;
}

/// The distinct combinations of the maps' values, in order.
std::vector<std::vector<double>> places_of(const std::vector<Expr> &maps,
                                           const Problem &problem) {
  std::vector<CellValues> values(maps.size());
  std::ranges::transform(maps, values.begin(), [&](Expr map) {
    return evaluate_on_cells(map, problem.model, problem.domain,
                             problem.landscape, problem.landscape.initial,
                             problem.start);
  });
  std::set<std::vector<double>> places;
  std::vector<double> place(maps.size());
  for (std::int64_t cell = 0; cell < problem.domain.n_cells(); ++cell) {
    for (std::size_t k = 0; k < maps.size(); ++k)
      place[k] = values[k][cell];
    places.insert(place);
  }
  return {places.begin(), places.end()};
}

} // namespace

std::vector<Expr> local_conditions(std::span<const Expr> expressions,
                                   const Problem &problem, Warnings &warnings) {
  std::vector<Expr> conditions;
  for (const Expr node : nodes_of(expressions))
    if (is_local_condition(node))
      conditions.push_back(unprime(node));
  if (conditions.empty())
    return {};

  const std::vector<Expr> maps = maps_in(conditions);
  const std::vector<std::vector<double>> places = places_of(maps, problem);
  const std::size_t n = std::min(places.size(), most_places);
  if (n < places.size())
    warnings.push_back(fmt::format(
        "'{}' switches at a different time in each of {} places, and steps "
        "end on those of only {}. A pulse shorter than the gaps between these "
        "may be missed; if there is one, make time.every shorter than it.",
        problem.model.print(conditions.back()), places.size(), n));

  std::vector<Expr> result;
  for (std::size_t k = 0; k < n; ++k) {
    const auto &place =
        places[k * (places.size() - 1) / std::max<std::size_t>(n - 1, 1)];
    for (const Expr condition : conditions)
      result.push_back(
          rewrite(condition, [&](Expr node) -> std::optional<Expr> {
            const auto map = std::ranges::find(maps, node);
            if (map == maps.end())
              return std::nullopt;
            return place[map - maps.begin()];
          }));
  }
  return result;
}

} // namespace warren
