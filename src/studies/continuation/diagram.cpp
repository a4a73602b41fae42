#include "studies/continuation/diagram.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "studies/continuation/branch_points.hpp"
#include "studies/continuation/cycles.hpp"
#include "studies/continuation/stretches.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren {
namespace continuation {
namespace {

constexpr std::size_t most_branches = 2000;

/// Evenly spread, and then through the decades towards each end and zero. None
/// is a round number, at which equilibria might coincide.
Vector seed_values(const Sweep &sweep) {
  const int count = sweep.n_species() <= 5 ? 24 : 4;
  Vector values;
  for (int k = 0; k < count; ++k)
    values.push_back(std::lerp(sweep.low, sweep.high, (k + 0.4713) / count));
  const double width = sweep.high - sweep.low;
  for (double gap = 0.00731 * width; gap > 1e-6 * width && count > 4;
       gap /= 5.3)
    values.insert(values.end(), {sweep.low + gap, sweep.high - gap, gap, -gap});
  values.push_back(sweep.given + 1.37e-3 * sweep.unit(sweep.given));
  std::erase_if(values,
                [&](double p) { return p <= sweep.low || p >= sweep.high; });
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

/// Gathers every branch of equilibria, each once.
class BranchCollector {
public:
  BranchCollector(Sweep &sweep, Diagram &diagram)
      : sweep_(sweep), diagram_(diagram), finder_(sweep.pot_at(sweep.low)) {}

  void collect() {
    const Vector values = seed_values(sweep_);
    for (std::size_t k = 0; k < values.size(); ++k)
      add_seeds(values[k], k == values.size() / 2);
    set_typical_sizes();
    follow_seeds();

    // Between each two bifurcations the equilibria are the same in number, so
    // one more search there shows any branch that was missed.
    Vector cuts{sweep_.low, sweep_.high};
    for (const BifurcationPoint &point : diagram_.points)
      cuts.push_back(point.value);
    std::ranges::sort(cuts);
    for (std::size_t k = 0; k + 1 < cuts.size() && sweep_.n_species() <= 5; ++k)
      if (cuts[k + 1] - cuts[k] > 1e-4 * sweep_.unit(cuts[k]))
        add_seeds(std::lerp(cuts[k], cuts[k + 1], 0.4713), false);
    follow_seeds();
    std::ranges::stable_sort(diagram_.points, {}, &BifurcationPoint::value);
  }

private:
  void add_seeds(double value, bool thoroughly) {
    static_cast<void>(sweep_.pot_at(value));
    const Equilibria found =
        thoroughly ? finder_.find_all() : finder_.search(guesses_, 12);
    guesses_.clear();
    for (const Equilibrium &equilibrium : found.list) {
      guesses_.push_back(equilibrium.state);
      if (equilibrium.dimension > 0)
        warn("Some equilibria form whole lines or surfaces, which are not "
             "followed. `warren analyze` lists them.");
      else if (const auto seed = correct(sweep_, {equilibrium.state, value},
                                         along_parameter(sweep_)))
        seeds_.push_back(*seed);
    }
  }

  /// The median of each species' positive equilibria.
  void set_typical_sizes() {
    for (int s = 0; s < sweep_.n_species(); ++s) {
      Vector densities;
      for (const Node &seed : seeds_)
        if (seed.state[s] > 0)
          densities.push_back(seed.state[s]);
      std::ranges::sort(densities);
      if (!densities.empty())
        sweep_.typical[s] = densities[densities.size() / 2];
    }
  }

  void follow_seeds() {
    // Following one seed can add others, at its branch points.
    for (std::size_t k = 0; k < seeds_.size(); ++k) {
      const Node seed = seeds_[k];
      if (std::ranges::any_of(curves_, [&](const Curve &curve) {
            return passes_through(sweep_, curve, seed);
          }))
        continue;
      if (curves_.size() == most_branches) {
        warn(fmt::format("Only the first {} branches were followed. Try a "
                         "narrower range.",
                         most_branches));
        break;
      }
      add_curve(follow_curve(sweep_, seed));
    }
    seeds_.clear();
  }

  void add_curve(const FollowedCurve &followed) {
    for (const double value : followed.lost_at)
      warn(fmt::format("A branch could not be followed past {:.6g}, where the "
                       "kinetics may have a corner, a jump or no value.",
                       value));
    if (followed.nodes.size() < 2)
      return;
    const Curve &curve = curves_.emplace_back(followed.nodes);
    SurveyedCurve surveyed = survey_curve(sweep_, curve);
    for (const double value : surveyed.kinks)
      warn(fmt::format("At {:.6g} an eigenvalue jumps across zero, as at a "
                       "corner of the kinetics. That is not listed as a point.",
                       value));
    for (BifurcationPoint &point : surveyed.points) {
      point.branch = static_cast<int>(diagram_.branches.size());
      if (std::ranges::any_of(diagram_.points, [&](const auto &known) {
            return is_same_point(sweep_, known, point);
          }))
        continue;
      if (point.sotomayor && point.type != PointType::fold &&
          point.criticality != Criticality::degenerate)
        switch_branch(curve, point);
      diagram_.points.push_back(point);
    }
    diagram_.branches.push_back(std::move(surveyed.branch));
  }

  /// Seeds the other branch, a little way along the null vector on each side.
  void switch_branch(const Curve &curve, const BifurcationPoint &point) {
    const int n = sweep_.n_species();
    const Vector sizes = sweep_.sizes(point.state);
    Vector way(n + 1);
    for (int s = 0; s < n; ++s)
      way[s] = point.sotomayor->v[s] / sizes[s];
    way = times(1 / largest(way), way);

    const Node here{point.state, point.value};
    Node guess = here;
    Vector arrivals(n + 1);
    for (int s = 0; s < n; ++s)
      if (point.state[s] == 0 && std::abs(way[s]) > 1e-9) {
        guess.state[s] = 1e-4 * way[s] * sizes[s];
        arrivals[s] = 1;
      }
    if (largest(arrivals) > 0) {
      // A steep branch leaves the branch point's value only further out.
      for (int k = 0; k < 3 && std::ranges::min(guess.state) >= 0; ++k)
        add_seed_near(moved(sweep_, guess, 2.5 * k, arrivals), arrivals);
      return;
    }
    // A plane parallel to the known branch meets only the other.
    const Vector &known =
        std::ranges::min_element(curve, {}, [&](const Node &a) {
          return distance(sweep_, here, a);
        })->tangent;
    way = plus(way, -dot(way, known), known);
    way = times(1 / largest(way), way);
    for (const double length : {-2e-3, 2e-3})
      add_seed_near(moved(sweep_, here, length, way), way);
  }

  void add_seed_near(const Node &guess, const Vector &normal) {
    const auto seed = correct(sweep_, guess, normal);
    if (seed && seed->value > sweep_.low && seed->value < sweep_.high &&
        std::abs(seed->tangent.back()) > 1e-5)
      seeds_.push_back(*seed);
  }

  void warn(const std::string &warning) {
    if (std::ranges::count(diagram_.warnings, warning) == 0)
      diagram_.warnings.push_back(warning);
  }

  Sweep &sweep_;
  Diagram &diagram_;
  EquilibriumFinder finder_;
  std::vector<Vector> guesses_;
  std::vector<Node> seeds_;
  std::vector<Curve> curves_;
};

Stretch &stretch_at(std::vector<Stretch> &stretches, double value) {
  return *std::find_if(stretches.begin(), stretches.end() - 1,
                       [&](const Stretch &s) { return value <= s.to; });
}

/// Integrates where nothing is stable, and continues any cycle that this finds.
void explore_gaps(const Sweep &sweep, Diagram &diagram) {
  std::vector<LongRun> runs;
  const auto run_at = [&](double value) {
    const LongRun &run = runs.emplace_back(run_long(sweep, value));
    if (!stretch_at(diagram.stretches, value).attractors.empty())
      return;
    add_cycles_from_run(sweep, run, diagram);
    diagram.stretches = stretches_of(sweep, diagram);
  };
  const auto has_run = [&](const Stretch &gap) {
    return std::ranges::any_of(runs, [&](const LongRun &run) {
      return run.value >= gap.from && run.value <= gap.to;
    });
  };
  // A second round visits what the new cycles have left uncovered.
  for (int round = 0; round < 2; ++round)
    for (const Stretch &gap : std::vector(diagram.stretches)) {
      if (!gap.attractors.empty() || has_run(gap))
        continue;
      if (sweep.given >= gap.from && sweep.given <= gap.to)
        run_at(sweep.given);
      const bool is_wide = gap.to - gap.from > 0.02 * (sweep.high - sweep.low);
      for (const double share : is_wide ? Vector{0.5, 0.1, 0.9} : Vector{0.5})
        run_at(std::lerp(gap.from, gap.to, share));
    }
  std::ranges::sort(runs, {}, &LongRun::value);
  const auto same = [](const LongRun &a, const LongRun &b) {
    return a.value == b.value;
  };
  runs.erase(std::unique(runs.begin(), runs.end(), same), runs.end());
  for (const LongRun &run : runs)
    stretch_at(diagram.stretches, run.value).runs.push_back(run);
}

template <class Kind, std::size_t n>
const char *pick_name(Kind kind, const char *const (&names)[n]) {
  return names[static_cast<std::size_t>(kind)];
}

} // namespace
} // namespace continuation

Diagram trace_diagram(const WellMixed &model, int parameter, double low,
                      double high) {
  using namespace continuation;
  Sweep sweep(model, parameter, low, high);
  Diagram diagram;
  BranchCollector(sweep, diagram).collect();
  diagram.families = cycles_from_hopf_points(sweep, diagram.points);
  diagram.stretches = stretches_of(sweep, diagram);
  explore_gaps(sweep, diagram);
  return diagram;
}

const char *name_of(PointType type) {
  return continuation::pick_name(
      type, {"hopf", "fold", "transcritical", "pitchfork", "turing"});
}

const char *name_of(Criticality criticality) {
  return continuation::pick_name(
      criticality, {"supercritical", "subcritical", "degenerate"});
}

const char *name_of(CycleEvent event) {
  return continuation::pick_name(
      event, {"", "fold", "period doubling", "torus", "invasion", "branching"});
}

const char *name_of(FamilyEnd end) {
  return continuation::pick_name(end, {"hopf", "range", "homoclinic", "face",
                                       "vertical", "extreme", "halving",
                                       "closed", "stalled"});
}

} // namespace warren
