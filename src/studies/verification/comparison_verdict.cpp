#include "studies/verification/comparison_verdict.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/text.hpp"
#include "model/equations.hpp"
#include "studies/verification/refinement.hpp"

namespace warren {
namespace {

constexpr double close_difference = 0.01;
constexpr double rough_difference = 0.1;

/// Whether it may jump from one place to the next, as if(x < 1, a, b) does.
bool may_step(Expr expression) {
  return std::ranges::any_of(nodes_of(expression), [](Expr node) {
    const bool jumps =
        (node.op() >= Op::less && node.op() <= Op::logical_not) ||
        node.op() == Op::floor || node.op() == Op::mod;
    return jumps && (node.uses(Symbol::Kind::position) ||
                     node.uses(Symbol::Kind::field));
  });
}

/// What in the file is too rough for second order.
std::vector<std::string> rough_parts(const Model &model) {
  std::vector<std::string> carried;
  std::vector<std::string> stepped;
  for (const auto &[maps, role] : {std::pair{&model.fields, "the field"},
                                   std::pair{&model.initial, "the initial"}})
    for (const Map &map : *maps) {
      const auto *expression = std::get_if<Expr>(&map.source);
      const std::string name = fmt::format("{} '{}'", role, map.name);
      if (is_tied_to_cells(map))
        carried.push_back(name);
      else if (expression == nullptr
                   ? !std::holds_alternative<Degrees>(map.source)
                   : may_step(*expression))
        stepped.push_back(name);
    }
  for (const RateExpression &rate : rate_expressions(model))
    if (may_step(rate.expression) &&
        std::ranges::count(stepped, rate.owner) == 0)
      stepped.push_back(rate.owner);

  std::vector<std::string> notes;
  if (!stepped.empty())
    notes.push_back(fmt::format(
        "There are steps in {}. A step is smeared over one cell, which can "
        "lower the order to 1 or less.",
        join(stepped, ", ")));
  if (!carried.empty())
    notes.push_back(fmt::format(
        "Lists and random numbers exist only on the file's cells, so finer "
        "levels inherit them from those: {}. Such rough data can lower the "
        "order.",
        join(carried, ", ")));
  return notes;
}

/// Empty if the last two levels give an order.
std::string objection_to_order(const Comparison &comparison) {
  const std::vector<ComparedLevel> &levels = comparison.levels;
  if (!comparison.ill_posed.empty())
    return comparison.ill_posed;
  if (comparison.is_sensitive())
    return fmt::format("the dynamics are chaotic or unstable: a tiny change at "
                       "the start has grown {:.0f}-fold by the end",
                       comparison.amplification);
  if (levels.size() < 2)
    return "one level has nothing to be compared with";
  const ComparedLevel &coarse = levels[levels.size() - 2];
  const ComparedLevel &fine = levels.back();
  if (coarse.is_negligible() || fine.is_negligible())
    return "the methods agree to the limits of time steps and round-off";
  if (!coarse.is_resolved() || !fine.is_resolved())
    return "the time error could not be made small beside the difference";
  if (fine.difference > 0.3)
    return "even the finest cells are too coarse for the methods to converge";
  if (fine.difference >= coarse.difference)
    return "the difference did not fall at the last refinement";
  return {};
}

std::string advice_on_cells(const Comparison &comparison) {
  const std::vector<ComparedLevel> &levels = comparison.levels;
  for (std::size_t k = 1; k < levels.size(); ++k)
    if (levels[k].difference <= close_difference)
      return fmt::format(" Cells {} times narrower bring it within 1%.",
                         1U << k);
  if (!comparison.order || *comparison.order < 0.5)
    return " Try more levels, or finer cells.";
  // difference = C h^order
  const ComparedLevel &fine = levels.back();
  const double narrower =
      levels.front().h / fine.h *
      std::pow(fine.difference / close_difference, 1 / *comparison.order);
  return fmt::format(" At this order, cells about {:.0f} times narrower would "
                     "bring it within 1%.",
                     std::ceil(narrower));
}

std::pair<Agreement, std::string> verdict_on(const Comparison &comparison) {
  if (!comparison.ill_posed.empty())
    return {Agreement::unknown,
            "The continuum is ill-posed, so it describes no cells, however "
            "small. The cell model is still defined, but its patterns are as "
            "fine as its cells."};
  // On the file's cells both methods may miss the same fine detail.
  const double own = comparison.levels.front().difference;
  const bool finest_decides =
      comparison.against_finest > std::max(1.5 * own, close_difference);
  const double difference = finest_decides ? comparison.against_finest : own;
  if (comparison.is_sensitive() && difference > close_difference)
    return {Agreement::unknown,
            "The end state hangs so finely on the start that it cannot show "
            "whether the cells are small enough. Compare at an earlier "
            "time.end, or compare totals and the look of the patterns."};

  const std::string gap =
      fmt::format("the cell model differs from the {}continuum by {}.",
                  finest_decides ? "finest " : "",
                  difference < 1e-5 ? "under 0.001%"
                                    : fmt::format("{:.3g}%", 100 * difference));
  if (difference <= close_difference)
    return {Agreement::close,
            "The file's cells are small enough for the continuum to describe "
            "them: " +
                gap};
  if (difference <= rough_difference)
    return {Agreement::rough,
            "The continuum describes the file's cells only roughly: " + gap +
                advice_on_cells(comparison)};
  return {
      Agreement::poor,
      "The file's cells are too large for the continuum to describe them: " +
          gap + advice_on_cells(comparison)};
}

} // namespace

bool Comparison::is_sensitive() const {
  // Milder growth does harm only once it has carried the methods far apart.
  const bool have_parted =
      levels.size() > 1 && levels.back().difference > rough_difference;
  return amplification > (have_parted ? 100 : 1000);
}

void assess_comparison(Comparison &comparison, const Model &model) {
  const std::vector<ComparedLevel> &levels = comparison.levels;
  comparison.reason = objection_to_order(comparison);
  if (comparison.reason.empty())
    comparison.order = std::log2(levels[levels.size() - 2].difference /
                                 levels.back().difference);
  if (comparison.ill_posed.empty())
    comparison.notes = rough_parts(model);
  if (comparison.order && *comparison.order < 1.7 && comparison.notes.empty())
    comparison.notes.emplace_back(
        "Smooth solutions give order 2. A sharp front, a corner of the "
        "territory, or cells too coarse for the pattern can lower it.");
  std::tie(comparison.agreement, comparison.verdict) = verdict_on(comparison);
}

} // namespace warren
