#include "methods/stochastic/hidden_risks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "base/text.hpp"
#include "methods/stochastic/stand_ins.hpp"
#include "symbolic/derivative.hpp"

namespace warren {
namespace {

/// Indices of species that are counted together.
using SpeciesGroup = std::set<int>;

/// Closer than this to a whole number of animals is round-off.
constexpr double animal_round_off = 1e-9;

std::vector<double> times_in_run(const Event &event, const Problem &problem) {
  std::vector<double> times = event.times;
  std::erase_if(times, [&](double time) {
    return time < problem.start || time > problem.end;
  });
  return times;
}

int net_gain(const Transition &transition, const SpeciesGroup &group) {
  int gain = 0;
  for (const Transition::Change &change : transition.changes)
    gain += group.contains(change.species) ? change.gain : 0;
  return gain;
}

/// Bounds the rates of transitions by interval arithmetic, over the run's
/// times, the domain's fields and any densities of the species that can occur.
/// A rate that is not shown to be zero counts as possible, so doubt gives no
/// warning.
class PossibleLosses {
public:
  explicit PossibleLosses(const JumpProcess &process)
      : process_(process), problem_(process.problem), model_(problem_.model),
        ranges_(initial_ranges(problem_.domain, problem_.landscape,
                               problem_.start, problem_.end)) {
    for (std::int64_t cell = 0; cell < problem_.domain.n_cells(); ++cell) {
      const double unit =
          1 / (process.individuals * problem_.domain.cell_measure(cell));
      units_ = {std::min(units_[0], unit), std::max(units_[1], unit)};
    }
    find_species_that_occur();
  }

  [[nodiscard]] bool occurs(int species) const {
    return ranges_.species[species].high > 0;
  }

  /// A transition that lowers the group's number in some state, or null.
  [[nodiscard]] const Transition *any_loss(const SpeciesGroup &group) const {
    for (const Transition &transition : process_.transitions)
      for (const int sign : directions(transition))
        if (sign * net_gain(transition, group) < 0)
          return &transition;
    return nullptr;
  }

  /// Whether anything can take the group from some animals to none.
  [[nodiscard]] bool can_die_out(const SpeciesGroup &group) const {
    for (const BoundaryPatch &patch : problem_.landscape.boundaries)
      if (patch.condition.kind == BoundaryCondition::Kind::value &&
          group.contains(patch.condition.species))
        return true;
    for (const double unit : units_) {
      for (const Transition &transition : process_.transitions)
        for (const int sign : directions(transition))
          if (takes_the_last(transition, sign, group, unit))
            return true;
      for (const Event &event : model_.events)
        if (takes_the_last(event, group, unit))
          return true;
    }
    return false;
  }

  /// The sets of species whose animals can turn into one another and back: the
  /// strongly connected components of the changes of kind (Warshall's closure).
  [[nodiscard]] std::set<SpeciesGroup> interchanging_groups() const {
    const int n = model_.n_species();
    std::vector<SpeciesGroup> becomes(n);
    for (const Transition &transition : process_.transitions)
      for (const int sign : directions(transition))
        for (const Transition::Change &from : transition.changes)
          for (const Transition::Change &to : transition.changes)
            if (!transition.is_jump && sign * from.gain < 0 &&
                sign * to.gain > 0)
              becomes[from.species].insert(to.species);
    for (int via = 0; via < n; ++via)
      for (int s = 0; s < n; ++s)
        if (s != via && becomes[s].contains(via))
          becomes[s].insert(becomes[via].begin(), becomes[via].end());
    std::set<SpeciesGroup> groups;
    for (int s = 0; s < n; ++s) {
      SpeciesGroup group = becomes[s];
      std::erase_if(group, [&](int q) { return !becomes[q].contains(s); });
      if (group.size() > 1)
        groups.insert(group);
    }
    return groups;
  }

private:
  /// Those that start with animals, or that something can then bring about.
  void find_species_that_occur() {
    bool has_grown = false;
    const auto admit = [&](int species) {
      has_grown = has_grown || !occurs(species);
      ranges_.species[species] = Interval::non_negative();
    };
    for (Interval &range : ranges_.species)
      range = range.high > 0 ? Interval::non_negative() : Interval{};
    for (const BoundaryPatch &patch : problem_.landscape.boundaries)
      admit(patch.condition.species);
    for (const Event &event : model_.events)
      for (const Event::Change &change : event.changes)
        if (!times_in_run(event, problem_).empty())
          admit(change.species);
    do {
      has_grown = false;
      for (const Transition &transition : process_.transitions)
        for (const int sign : directions(transition))
          for (const Transition::Change &change : transition.changes)
            if (sign * change.gain > 0)
              admit(change.species);
    } while (has_grown);
  }

  [[nodiscard]] Interval bounds(Expr expression) const {
    return enclose(model_.with_parameter_values(expression), [&](Symbol q) {
      const bool is_stand_in =
          q.kind == Symbol::Kind::field && q.index >= std::ssize(model_.fields);
      return is_stand_in ? Interval::non_negative() : ranges_.of(q);
    });
  }

  /// 1 if it can happen as it is listed, and -1 if it can happen in reverse.
  [[nodiscard]] std::vector<int> directions(const Transition &event) const {
    const Interval rate = bounds(event.mass_action);
    std::vector<int> signs;
    if (rate.high > 0)
      signs.push_back(1);
    if (event.follows_sign && rate.low < 0)
      signs.push_back(-1);
    return signs;
  }

  /// The expression when the group has only the animals that are listed, each
  /// of the density `unit`.
  [[nodiscard]] Expr with_only(Expr expression, const SpeciesGroup &group,
                               const std::vector<Transition::Change> &animals,
                               double unit) const {
    const StandIns stand_ins(model_);
    return substitute(expression, [&](Symbol q) -> Expr {
      if (group.contains(stand_ins.species_of_step(q)))
        return unit;
      if (q.kind != Symbol::Kind::species || !group.contains(q.index))
        return q;
      int count = 0;
      for (const auto &[species, number, primed] : animals)
        count += species == q.index && primed == q.primed ? number : 0;
      return count * unit;
    });
  }

  /// Whether it can happen when the animals that it takes are all there are.
  [[nodiscard]] bool takes_the_last(const Transition &transition, int sign,
                                    const SpeciesGroup &group,
                                    double unit) const {
    std::vector<Transition::Change> taken;
    for (const auto &[species, gain, primed] : transition.changes) {
      if (!group.contains(species))
        continue;
      if (sign * gain > 0)
        return false;
      taken.push_back({species, -sign * gain, primed});
    }
    if (taken.empty())
      return false;
    const Interval rate =
        bounds(with_only(transition.propensity.whole(), group, taken, unit));
    return sign > 0 ? rate.high > 0 : rate.low < 0;
  }

  /// Whether it can leave less than one of a lone animal, which is then rounded
  /// to none in some replicates.
  [[nodiscard]] bool takes_the_last(const Event &event,
                                    const SpeciesGroup &group,
                                    double unit) const {
    if (times_in_run(event, problem_).empty())
      return false;
    return std::ranges::any_of(group, [&](int lone) {
      Expr left = 0.0;
      for (const int s : group) {
        const auto change =
            std::ranges::find(event.changes, s, &Event::Change::species);
        left = left + (change != event.changes.end() ? change->density
                                                     : Symbol::species(s));
      }
      return bounds(with_only(left, group, {{lone, 1}}, unit)).low <
             unit * (1 - animal_round_off);
    });
  }

  const JumpProcess &process_;
  const Problem &problem_;
  const Model &model_;
  Ranges ranges_;
  /// The least and greatest density of one animal in a cell.
  std::array<double, 2> units_{Interval::infinity, 0};
};

std::string describe_immortal(const SpeciesGroup &group, const Transition &loss,
                              const Model &model) {
  std::vector<std::string> names;
  for (const int s : group)
    names.push_back("'" + model.species[s] + "'");
  return loss.location.annotate(fmt::format(
      "the last animal of {0} cannot die, so the risk of extinction is 0 "
      "whatever the rates: no loss, such as {1}, acts on a lone animal. Write "
      "births and deaths apart, as in (b - d)*{2} in place of r*{2}.",
      as_prose_list(names), loss.name, model.species[*group.begin()]));
}

/// floor(0.1 u) is flat almost everywhere, but takes a share all the same.
Expr without_rounding(Expr expression) {
  return rewrite(expression, [](Expr node) -> std::optional<Expr> {
    if (node.op() == Op::floor)
      return without_rounding(node.operand(0));
    return std::nullopt;
  });
}

/// Whether one more animal of `source` before the event is, in some cell, a
/// fraction of an animal after it: 0 < d(density)/d(source) < 1. A release, a
/// quota, a cap and a clearance all have derivatives of 0 or 1.
bool passes_on_a_share(Expr density, int source, std::vector<double> times,
                       const JumpProcess &process) {
  const Problem &problem = process.problem;
  const Expr share = problem.model.with_parameter_values(
      derivative(without_rounding(density), Symbol::species(source)));
  const auto is_fraction = [](double value) {
    return value > animal_round_off && value < 1 - animal_round_off;
  };
  if (share.is_constant())
    return is_fraction(share.value());
  if (!share.uses(Symbol::Kind::time))
    times.resize(1);
  const auto is_fraction_at = [&](const std::vector<CellValues> &densities) {
    return std::ranges::any_of(times, [&](double time) {
      return std::ranges::any_of(
          evaluate_on_cells(share, problem.model, problem.domain,
                            problem.landscape, densities, time),
          is_fraction);
    });
  };
  // The densities at the event are not known yet, so a wide range is tried.
  std::vector<CellValues> densities = problem.landscape.initial;
  for (const double animals : {1.0, 30.0, 1e3, 1e6}) {
    if (is_fraction_at(densities))
      return true;
    if (!share.uses(Symbol::Kind::species))
      return false;
    for (CellValues &density_of_one : densities)
      for (std::int64_t cell = 0; cell < problem.domain.n_cells(); ++cell)
        density_of_one[cell] =
            animals / (process.individuals * problem.domain.cell_measure(cell));
  }
  return is_fraction_at(densities);
}

} // namespace

void warn_if_last_animal_cannot_die(const JumpProcess &process,
                                    Warnings &warnings) {
  const Model &model = process.problem.model;
  const PossibleLosses losses(process);
  SpeciesGroup named;
  const auto assess = [&](const SpeciesGroup &group) {
    const auto is_news = [&](int s) {
      return losses.occurs(s) && !named.contains(s);
    };
    const Transition *loss =
        std::ranges::all_of(group, is_news) ? losses.any_loss(group) : nullptr;
    if (loss == nullptr || losses.can_die_out(group))
      return;
    warnings.push_back(describe_immortal(group, *loss, model));
    named.insert(group.begin(), group.end());
  };
  for (int s = 0; s < model.n_species(); ++s)
    assess({s});
  for (const SpeciesGroup &group : losses.interchanging_groups())
    assess(group);
}

void warn_of_exact_shares(const JumpProcess &process, Warnings &warnings) {
  const Model &model = process.problem.model;
  for (const Event &event : model.events) {
    const std::vector<double> times = times_in_run(event, process.problem);
    if (times.empty())
      continue;
    // The share may stay in its species, or pass to another that is set too.
    for (const Event::Change &source : event.changes)
      if (std::ranges::any_of(event.changes, [&](const Event::Change &change) {
            return passes_on_a_share(change.density, source.species, times,
                                     process);
          }))
        warnings.push_back(source.location.annotate(fmt::format(
            "this event takes an exact share of '{0}', the same in every "
            "replicate, so the spread and the risk of extinction come out too "
            "small. For each animal to survive by its own chance p, use a "
            "short "
            "pulse of the rule \"{0} -> 0\", at the rate "
            "\"-1000*log(p)*(time > {1:.9g} and time < {1:.9g} + 0.001)\".",
            model.species[source.species], times.front())));
  }
}

} // namespace warren
