#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/continuation/bifurcation_study.hpp"

namespace warren {
namespace {

std::string run_in_words(const Model &model, const LongRun &run) {
  if (!run.failure.empty())
    return "the integration stopped. " + run.failure;
  if (run.unbounded)
    return "the densities grow without bound.";
  if (run.survivors.empty())
    return "all die out.";
  std::vector<std::string> ranges;
  for (const int s : run.survivors)
    ranges.push_back(
        run.max[s] - run.min[s] < 1e-4 * std::abs(run.max[s])
            ? fmt::format("{} at {:.4g}", model.species[s], run.max[s])
            : fmt::format("{} from {:.4g} to {:.4g}", model.species[s],
                          run.min[s], run.max[s]));
  return fmt::format("{} {}, with {}.", species_in_words(model, run.survivors),
                     run.survivors.size() == 1 ? "survives" : "survive",
                     as_prose_list(ranges));
}

std::string point_details(const BifurcationPoint &point) {
  if (point.type == PointType::hopf)
    return fmt::format("frequency {:.7g} (period {:.7g}), crossing speed "
                       "{:.4g}, first Lyapunov coefficient {:.4g}",
                       point.frequency, 2 * std::numbers::pi / point.frequency,
                       point.crossing_speed, point.first_lyapunov);
  if (point.sotomayor)
    return fmt::format(
        "transversality {:.4g}, w.D2f(v,v) = {:.4g}{}",
        point.sotomayor->transversality + 0.0, point.sotomayor->w_d2f + 0.0,
        point.type == PointType::pitchfork
            ? fmt::format(", cubic term {:.4g}", point.sotomayor->cubic)
            : "");
  if (std::isinf(point.wavenumber))
    return "the shortest waves are the first to grow";
  return fmt::format("wavenumber {:.6g} (wavelength {:.6g}){}",
                     point.wavenumber, 2 * std::numbers::pi / point.wavenumber,
                     point.frequency > 0 ? ", oscillating" : "");
}

void print_points(std::ostream &out, const Model &model,
                  const std::string &parameter, const Diagram &diagram,
                  const char *mark) {
  if (diagram.interrupted && diagram.points.empty())
    return;
  out << (diagram.points.empty() ? "\nNo equilibrium bifurcates in this range."
                                 : "\nBifurcations of equilibria")
      << mark << "\n";
  for (const BifurcationPoint &point : diagram.points) {
    std::vector<std::string> densities;
    for (int s = 0; s < model.n_species(); ++s)
      densities.push_back(
          fmt::format("{} = {:.6g}", model.species[s], point.state[s]));
    const std::string kind = point.type == PointType::hopf ? "Hopf"
                             : point.type == PointType::turing
                                 ? "Turing"
                                 : name_of(point.type);
    out << fmt::format(
        "  {} = {:.9g}{}: {}{}, at {}\n      {}\n", parameter, point.value,
        mark,
        point.criticality ? name_of(*point.criticality) + std::string(" ") : "",
        kind, join(densities, ", "), point_details(point));
  }
}

const char *end_in_words(FamilyEnd end) {
  switch (end) {
  case FamilyEnd::hopf:
    return "a Hopf point";
  case FamilyEnd::range:
    return "the end of the range";
  case FamilyEnd::homoclinic:
    return "a homoclinic or heteroclinic loop, where the period grows without "
           "bound";
  case FamilyEnd::face:
    return "a species dwindles to nothing, leaving a cycle of the others";
  case FamilyEnd::vertical:
    return "cycles of every size lie at this one value, as round a centre";
  case FamilyEnd::extreme:
    return "the densities become too small or too large to follow";
  case FamilyEnd::halving:
    return "it joins a cycle of half its period";
  case FamilyEnd::closed:
    return "the family closes on itself";
  case FamilyEnd::interrupted:
    return "the command was interrupted";
  case FamilyEnd::stalled:
    break;
  }
  return "it could be followed no further, though it may go on";
}

const char *event_in_words(CycleEvent event) {
  switch (event) {
  case CycleEvent::fold:
    return "fold of cycles";
  case CycleEvent::period_doubling:
    return "period doubling";
  case CycleEvent::torus:
    return "a second frequency appears (a torus)";
  case CycleEvent::invasion:
    return "threshold at which an absent species can invade";
  default:
    return "another family branches off";
  }
}

void print_family(std::ostream &out, const std::string &parameter,
                  const CycleFamily &family) {
  const auto print_at = [&](double value, const char *what) {
    out << fmt::format("    {} = {:.7g}: {}\n", parameter, value, what);
  };
  print_at(family.start.value, end_in_words(family.start.reason));
  const auto &cycles = family.cycles;
  for (auto first = cycles.begin(); first != cycles.end();) {
    const auto past = std::find_if(first, cycles.end(), [](const Cycle &cycle) {
      return cycle.event != CycleEvent::none;
    });
    if (past != first) {
      const Stability stability = first[(past - first) / 2].stability;
      out << fmt::format("        {}, with a period from {:.6g} to {:.6g}\n",
                         stability == Stability::marginal ? "neutral"
                                                          : name_of(stability),
                         first->period, past[-1].period);
    }
    if (past == cycles.end())
      break;
    print_at(past->value, event_in_words(past->event));
    first = past + 1;
  }
  print_at(family.end.value, end_in_words(family.end.reason));
}

void print_diagram(std::ostream &out, const Model &model,
                   const std::string &parameter, const Diagram &diagram,
                   const char *mark) {
  print_points(out, model, parameter, diagram, mark);
  if (!diagram.families.empty())
    out << "\nCycles\n";
  for (std::size_t k = 0; k < diagram.families.size(); ++k) {
    out << fmt::format("  Family {}{}\n", k + 1, mark);
    print_family(out, parameter, diagram.families[k]);
  }
  if (!diagram.interrupted)
    out << "\nWhat persists\n";
  for (const ParameterInterval &interval : diagram.intervals) {
    out << fmt::format("  {} from {:.7g} to {:.7g}{}: {}\n", parameter,
                       interval.from, interval.to, mark,
                       interval_in_words(model, interval));
    for (const LongRun &run : interval.runs)
      out << fmt::format(
          "      Integrated at {} = {:.6g} to time {:.3g}{}: {}\n", parameter,
          run.value, run.duration, mark, run_in_words(model, run));
  }
}

int run_bifurcate(CommandContext &context) {
  const std::string name = *context.arguments.word("--parameter");
  const auto [low, high] = *context.arguments.pair("--range");
  const BifurcationResult result = study_bifurcations(
      context.scenario, context, {name, low, high}, introduce(context));
  add_to_report(context.report, context.scenario, result);

  const Diagram &diagram = result.diagram;
  const std::size_t count = diagram.branches.size();
  context.out << fmt::format(
      "{} {} {} of equilibria for {} from {} to {}.\n",
      diagram.interrupted
          ? "Interrupted, so there may be more than is listed here. Followed"
          : "Followed",
      count, count == 1 ? "branch" : "branches", name, low, high);
  print_diagram(context.out, context.scenario.model, name, diagram,
                averaged_mark(result.well_mixed));
  const Folder &folder = context.output_folder();
  write_files(folder, context.scenario, result);
  context.out << "\nThe branches are in " << (folder / "branches.csv").string()
              << ", and the cycles in cycles.csv beside it.\n";
  return conclude(context, result);
}

} // namespace

Command bifurcate_command() {
  return {"bifurcate",
          "Follow the equilibria and cycles as one parameter varies.",
          {{"--parameter", Option::word, "P", "The parameter to vary.", true},
           {"--range", Option::pair, "LO HI", "Its least and greatest values.",
            true}},
          run_bifurcate,
          {"branches.csv", "cycles.csv"}};
}

} // namespace warren
