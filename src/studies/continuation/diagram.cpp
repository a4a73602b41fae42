#include "studies/continuation/diagram.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "studies/continuation/attractors.hpp"
#include "studies/continuation/branch_points.hpp"
#include "studies/continuation/cycles.hpp"
#include "studies/continuation/long_run.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren {
namespace continuation {
namespace {

constexpr std::size_t most_branches = 2000;
/// Among close roots, Newton's method converges only linearly at first.
constexpr int seed_iterations = 40;

/// Evenly spread, and then through the decades towards each end and zero. None
/// is a round number, at which equilibria might coincide.
Vector seed_values(const Problem &problem) {
  const int count = problem.n_species() <= 5 ? 24 : 4;
  Vector values;
  for (int k = 0; k < count; ++k)
    values.push_back(
        std::lerp(problem.low, problem.high, (k + 0.4713) / count));
  const double width = problem.high - problem.low;
  for (double gap = 0.00731 * width; gap > 1e-6 * width && count > 4;
       gap /= 5.3)
    values.insert(values.end(),
                  {problem.low + gap, problem.high - gap, gap, -gap});
  values.push_back(problem.given + 1.37e-3 * problem.unit(problem.given));
  std::erase_if(
      values, [&](double p) { return p <= problem.low || p >= problem.high; });
  // A fold exactly at an end may have its whole branch outside the range.
  if (count > 4)
    values.insert(values.end(),
                  {std::lerp(problem.low, problem.outer_low(), 0.4713),
                   std::lerp(problem.high, problem.outer_high(), 0.4713)});
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

/// Gathers every branch of equilibria, each once.
class BranchCollector {
public:
  BranchCollector(Problem &problem, Diagram &diagram)
      : problem_(problem), diagram_(diagram),
        finder_(problem.model_at(problem.low), problem.signed_species(),
                problem.progress) {}

  void collect() {
    const Vector values = seed_values(problem_);
    for (std::size_t k = 0; k < values.size(); ++k) {
      problem_.progress.report("Seeking equilibria", 1.0 * k / values.size());
      add_seeds(values[k], k == values.size() / 2);
      if (problem_.progress.cancelled())
        return;
    }
    set_typical_sizes();
    follow_seeds();

    // Between each two bifurcations the equilibria are the same in number, so
    // one more search there shows any branch that was missed.
    Vector cuts{problem_.low, problem_.high};
    for (const BifurcationPoint &point : diagram_.points)
      cuts.push_back(point.value);
    std::ranges::sort(cuts);
    for (std::size_t k = 0; k + 1 < cuts.size() && problem_.n_species() <= 5;
         ++k)
      if (cuts[k + 1] - cuts[k] > 1e-4 * problem_.unit(cuts[k]))
        add_seeds(std::lerp(cuts[k], cuts[k + 1], 0.4713), false);
    follow_seeds();
    std::ranges::stable_sort(diagram_.points, {}, &BifurcationPoint::value);
  }

private:
  void add_seeds(double value, bool thoroughly) {
    static_cast<void>(problem_.model_at(value));
    // Every set of species is searched, and there are 2^n of them. Switching
    // branches at each invasion finds most of what fewer starts would miss.
    const bool has_many_faces =
        problem_.n_species() > 8 && problem_.n_species() <= 12;
    const int starts = !has_many_faces ? 12 : thoroughly ? 4 : 1;
    const Equilibria found = thoroughly && !has_many_faces
                                 ? finder_.find_all()
                                 : finder_.search(guesses_, starts);
    guesses_.clear();
    for (const Equilibrium &equilibrium : found.list) {
      guesses_.push_back(equilibrium.state);
      if (equilibrium.dimension > 0)
        warn_at(value,
                "Some equilibria form whole lines or surfaces, which are not "
                "followed. `warren analyze` lists them.");
      else if (const auto seed =
                   correct(problem_, {equilibrium.state, value},
                           along_parameter(problem_), seed_iterations))
        seeds_.push_back(*seed);
    }
  }

  /// The median size of each species' non-zero equilibria.
  void set_typical_sizes() {
    for (int s = 0; s < problem_.n_species(); ++s) {
      Vector densities;
      for (const Node &seed : seeds_)
        if (seed.state[s] != 0)
          densities.push_back(std::abs(seed.state[s]));
      std::ranges::sort(densities);
      if (densities.empty())
        continue;
      // Far equilibria say nothing of the scale round one that rests at zero.
      const bool rests_at_zero =
          problem_.signed_species()[s] && densities.size() < seeds_.size();
      problem_.typical[s] =
          std::min(densities[densities.size() / 2],
                   rests_at_zero ? problem_.typical[s] : HUGE_VAL);
    }
    // The coordinates of species that may go negative have changed with these.
    for (Node &seed : seeds_)
      seed = correct(problem_, seed, along_parameter(problem_)).value_or(seed);
  }

  void follow_seeds() {
    // Following one seed can add others, at its branch points.
    for (std::size_t k = 0; k < seeds_.size() && !problem_.progress.cancelled();
         ++k) {
      problem_.progress.report("Following equilibria", 1.0 * k / seeds_.size());
      const Node seed = seeds_[k];
      if (std::ranges::any_of(curves_, [&](const Curve &curve) {
            return passes_through(problem_, curve, seed);
          }))
        continue;
      if (curves_.size() == most_branches) {
        warn(fmt::format("Only the first {} branches were followed. Try a "
                         "narrower range.",
                         most_branches));
        break;
      }
      const FollowedCurve followed = follow_curve(problem_, seed);
      if (!problem_.progress.cancelled())
        add_curve(followed);
    }
    seeds_.clear();
  }

  void add_curve(const FollowedCurve &followed) {
    for (const double value : followed.lost_at)
      warn_at(
          value,
          fmt::format("A branch could not be followed past {:.6g}, where the "
                      "kinetics may have a corner, a jump or no value.",
                      value));
    if (followed.nodes.size() < 2)
      return;
    const Curve &curve = curves_.emplace_back(followed.nodes);
    SurveyedCurve surveyed = survey_curve(problem_, curve);
    for (const double value : surveyed.kinks)
      warn_at(value, fmt::format("At {:.6g} stability changes at a kink or a "
                                 "jump of the kinetics. That is no smooth "
                                 "bifurcation, so it is not listed as a point.",
                                 value));
    std::vector<Branch> parts = parts_in_range(problem_, surveyed.branch);
    std::erase_if(surveyed.points, [&](const BifurcationPoint &point) {
      return !is_listed(point);
    });
    // A branch that only touches the range is kept for the sake of its point.
    std::erase_if(parts, [&](const Branch &part) {
      return part.front().value == part.back().value && part.size() < 3 &&
             std::ranges::none_of(surveyed.points, [&](const auto &point) {
               return point.type == PointType::fold && holds(part, point);
             });
    });
    for (BifurcationPoint &point : surveyed.points) {
      const auto part = std::ranges::find_if(
          parts, [&](const Branch &one) { return holds(one, point); });
      const auto known =
          std::ranges::find_if(diagram_.points, [&](const auto &one) {
            return is_same_point(problem_, one, point);
          });
      if (part == parts.end() || known != diagram_.points.end())
        continue;
      point.branch = static_cast<int>(std::ssize(diagram_.branches) +
                                      (part - parts.begin()));
      if (point.sotomayor && point.type != PointType::fold &&
          point.criticality != Criticality::degenerate)
        switch_branch(curve, point);
      diagram_.points.push_back(point);
    }
    std::ranges::move(parts, std::back_inserter(diagram_.branches));
  }

  static bool holds(const Branch &branch, const BifurcationPoint &point) {
    return std::ranges::count(branch, point.value, &SteadyState::value) > 0;
  }

  /// A range often ends where a rate is zero. Whole equations vanish there, so
  /// a point at an end is listed only if it is a regular one.
  [[nodiscard]] bool is_listed(const BifurcationPoint &point) const {
    if (point.value != problem_.low && point.value != problem_.high)
      return point.value > problem_.low && point.value < problem_.high;
    return point.type != PointType::turing &&
           point.criticality != Criticality::degenerate &&
           (!point.sotomayor || std::abs(point.sotomayor->transversality) > 0);
  }

  /// Seeds the other branch, a little way along the null vector on each side.
  void switch_branch(const Curve &curve, const BifurcationPoint &point) {
    const int n = problem_.n_species();
    const Vector sizes = problem_.sizes(point.state);
    Vector way(n + 1);
    for (int s = 0; s < n; ++s)
      way[s] = point.sotomayor->v[s] / sizes[s];
    way = times(1 / largest(way), way);

    const Node here{point.state, point.value};
    Node guess = here;
    Vector arrivals(n + 1);
    bool is_feasible = true;
    for (int s = 0; s < n; ++s)
      if (problem_.is_absent(point.state, s) && std::abs(way[s]) > 1e-9) {
        guess.state[s] = 1e-4 * way[s] * sizes[s];
        arrivals[s] = 1;
        is_feasible = is_feasible && way[s] > 0;
      }
    if (largest(arrivals) > 0) {
      // A steep branch leaves the branch point's value only further out.
      for (int k = 0; k < 3 && is_feasible; ++k)
        add_seed(correct(problem_, moved(problem_, guess, 2.5 * k, arrivals),
                         arrivals));
      return;
    }
    // A plane parallel to the known branch meets only the other. A side branch,
    // which runs along v, is instead crossed by a plane of constant p.
    const Vector &known =
        std::ranges::min_element(curve, {}, [&](const Node &a) {
          return distance(problem_, here, a);
        })->tangent;
    if (point.type == PointType::pitchfork)
      for (const double length : {-0.02, 0.02})
        add_seed(correct(
            problem_, moved(problem_, here, length, along_parameter(problem_)),
            along_parameter(problem_)));
    way = plus(way, -dot(way, known), known);
    way = times(1 / largest(way), way);
    for (const double side : {-1, 1})
      for (int decade = 0; decade < 5; ++decade) {
        const double length = 2e-3 * std::pow(0.1, decade);
        auto seed =
            correct(problem_, moved(problem_, here, side * length, way), way);
        if (seed &&
            std::abs(seed->value - here.value) < problem_.unit(here.value)) {
          seed->scale = 10 * length;
          add_seed(seed);
          break;
        }
      }
  }

  void add_seed(const std::optional<Node> &seed) {
    if (seed && seed->value > problem_.outer_low() &&
        seed->value < problem_.outer_high() &&
        std::abs(seed->tangent.back()) > 1e-5)
      seeds_.push_back(*seed);
  }

  /// What happens at an end of the range or beyond it needs no warning.
  void warn_at(double value, const std::string &warning) {
    if (value > problem_.low + 1e3 * problem_.resolution(problem_.low) &&
        value < problem_.high - 1e3 * problem_.resolution(problem_.high))
      warn(warning);
  }

  void warn(const std::string &warning) {
    if (std::ranges::count(diagram_.warnings, warning) == 0)
      diagram_.warnings.push_back(warning);
  }

  Problem &problem_;
  Diagram &diagram_;
  EquilibriumFinder finder_;
  std::vector<Vector> guesses_;
  std::vector<Node> seeds_;
  std::vector<Curve> curves_;
};

ParameterInterval &interval_at(std::vector<ParameterInterval> &intervals,
                               double value) {
  return *std::find_if(
      intervals.begin(), intervals.end() - 1,
      [&](const ParameterInterval &s) { return value <= s.to; });
}

/// Integrates where nothing is stable, and continues any cycle that this finds.
void explore_gaps(const Problem &problem, Diagram &diagram) {
  std::vector<LongRun> runs;
  const auto run_at = [&](double value) {
    problem.progress.report("Integrating where nothing is stable",
                            (value - problem.low) /
                                (problem.high - problem.low));
    if (problem.progress.cancelled())
      return;
    const LongRun &run = runs.emplace_back(run_long(problem, value));
    if (!interval_at(diagram.intervals, value).attractors.empty())
      return;
    add_cycles_from_run(problem, run, diagram);
    diagram.intervals = intervals_of(problem, diagram);
  };
  const auto has_run = [&](const ParameterInterval &gap) {
    return std::ranges::any_of(runs, [&](const LongRun &run) {
      return run.value >= gap.from && run.value <= gap.to;
    });
  };
  // A second round visits what the new cycles have left uncovered.
  for (int round = 0; round < 2; ++round)
    for (const ParameterInterval &gap : std::vector(diagram.intervals)) {
      if (!gap.attractors.empty() || has_run(gap))
        continue;
      if (problem.given >= gap.from && problem.given <= gap.to)
        run_at(problem.given);
      const bool is_wide =
          gap.to - gap.from > 0.02 * (problem.high - problem.low);
      for (const double share : is_wide ? Vector{0.5, 0.1, 0.9} : Vector{0.5})
        run_at(std::lerp(gap.from, gap.to, share));
    }
  std::ranges::sort(runs, {}, &LongRun::value);
  const auto same = [](const LongRun &a, const LongRun &b) {
    return a.value == b.value;
  };
  runs.erase(std::unique(runs.begin(), runs.end(), same), runs.end());
  for (const LongRun &run : runs)
    interval_at(diagram.intervals, run.value).runs.push_back(run);
}

/// A stable cycle beside a stable equilibrium may spring from a Hopf point
/// outside the range, or from none. Starts far from the equilibria can reach
/// it.
void seek_coexisting_cycles(const Problem &problem, Diagram &diagram) {
  for (const double share : {0.5, 0.002, 0.998}) {
    problem.progress.report("Seeking other cycles", std::nullopt);
    const double value = std::lerp(problem.low, problem.high, share);
    if (interval_at(diagram.intervals, value).attractors.empty())
      continue;
    for (const LongRun &run : runs_from_afar(problem, value))
      if (!problem.progress.cancelled())
        add_cycles_from_run(problem, run, diagram);
  }
  diagram.intervals = intervals_of(problem, diagram);
}

template <class Kind, std::size_t n>
const char *pick_name(Kind kind, const char *const (&names)[n]) {
  return names[static_cast<std::size_t>(kind)];
}

} // namespace
} // namespace continuation

Diagram trace_diagram(const WellMixed &model, int parameter, double low,
                      double high, Progress &progress) {
  using namespace continuation;
  continuation::Problem problem(model, parameter, low, high, progress);
  Diagram diagram;
  BranchCollector(problem, diagram).collect();
  diagram.families = cycles_from_hopf_points(problem, diagram.points);
  diagram.intervals = intervals_of(problem, diagram);
  if (problem.n_species() > 1 && !progress.cancelled())
    seek_coexisting_cycles(problem, diagram);
  explore_gaps(problem, diagram);
  diagram.interrupted = progress.cancelled();
  // What persists can be told only from every branch and family.
  if (diagram.interrupted)
    diagram.intervals.clear();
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
                                       "closed", "stalled", "interrupted"});
}

} // namespace warren
