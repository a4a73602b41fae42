#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "cli/bifurcate_report.hpp"
#include "cli/mixed_scenario.hpp"
#include "io/output/csv_writer.hpp"

namespace warren {
namespace {

int parameter_to_vary(const CommandContext &context, const std::string &name) {
  const Model &model = context.scenario.model;
  std::vector<std::string> names;
  for (const Parameter &parameter : model.parameters)
    names.push_back(parameter.name);
  if (const auto found = std::ranges::find(names, name); found != names.end())
    return static_cast<int>(found - names.begin());
  throw InputError(
      {context.file.string()},
      fmt::format("--parameter names '{}', which is not in [parameters]. {}",
                  name,
                  names.empty() ? "Give the number that you want to vary a "
                                  "name there, and use it in the equations."
                                : suggest(name, names)));
}

void check_parameter_range(double low, double high) {
  const double size = std::max(std::abs(low), std::abs(high));
  if (!std::isfinite(high - low) || !(low < high))
    throw InputError({}, fmt::format("--range {} {} is empty or endless. Give "
                                     "two finite numbers, the lower first.",
                                     low, high));
  if (high - low < 1e-9 * size)
    throw InputError({},
                     fmt::format("--range {} {} is too narrow to take steps "
                                 "in. Make it at least {:.2g} wide.",
                                 low, high, 2e-9 * size));
}

void warn_if_without_effect(CommandContext &context, WellMixed mixed,
                            int index) {
  mixed.set_parameter(index, mixed.model().parameters[index].value);
  std::vector<Expr> used = mixed.rate_expressions();
  std::ranges::copy(mixed.diffusion_expressions(), std::back_inserter(used));
  if (!mixed.conserved_totals().empty())
    std::ranges::copy(mixed.initial_expressions(), std::back_inserter(used));
  for (Expr &expression : used)
    expression = mixed.in_terms_of(index, expression);
  if (std::ranges::count(symbols_of(used), Symbol::parameter(index)) == 0)
    context.warnings.push_back(
        fmt::format("'{}' is in neither the kinetics nor the transport, so "
                    "nothing changes along the range.",
                    mixed.model().parameters[index].name));
}

double one_if(bool holds) { return holds ? 1 : 0; }

void write_branches(const std::filesystem::path &path, const Model &model,
                    const Diagram &diagram) {
  std::vector<std::string> header{"branch", "value"};
  std::ranges::copy(model.species, std::back_inserter(header));
  header.insert(header.end(), {"stable", "growth", "turing"});
  CsvWriter table(path, header);
  double number = 0;
  for (const Branch &branch : diagram.branches) {
    ++number;
    for (const SteadyState &member : branch) {
      std::vector<double> row{number, member.value};
      std::ranges::copy(member.state, std::back_inserter(row));
      row.insert(row.end(), {one_if(member.stability == Stability::stable),
                             member.growth, one_if(member.forms_patterns)});
      table.add_row(row);
    }
  }
  table.flush();
}

void write_cycles(const std::filesystem::path &path, const Model &model,
                  const Diagram &diagram) {
  std::vector<std::string> header{"family", "value", "period"};
  for (const std::string &species : model.species)
    header.insert(header.end(), {species + "_min", species + "_max"});
  header.insert(header.end(), {"stable", "multiplier"});
  CsvWriter table(path, header);
  double number = 0;
  for (const CycleFamily &family : diagram.families) {
    ++number;
    for (const Cycle &cycle : family.cycles) {
      std::vector<double> row{number, cycle.value, cycle.period};
      for (int s = 0; s < model.n_species(); ++s)
        row.insert(row.end(), {cycle.min[s], cycle.max[s]});
      row.insert(row.end(), {one_if(cycle.stability == Stability::stable),
                             cycle.multipliers.front()});
      table.add_row(row);
    }
  }
  table.flush();
}

Json point_as_json(const Model &model, const BifurcationPoint &point) {
  Json json = Json::object(
      {{"type", name_of(point.type)},
       {"value", point.value},
       {"state", state_as_json(model, point.state)},
       {"frequency", point.frequency},
       {"criticality",
        point.criticality ? Json(name_of(*point.criticality)) : Json()},
       {"branch", point.branch + 1}});
  if (point.type == PointType::hopf) {
    json["crossing_speed"] = point.crossing_speed;
    json["first_lyapunov"] = point.first_lyapunov;
  }
  if (point.type == PointType::turing)
    json["wavenumber"] = point.wavenumber;
  if (const auto &found = point.sotomayor)
    json["sotomayor"] =
        Json::object({{"v", state_as_json(model, found->v)},
                      {"w", state_as_json(model, found->w)},
                      {"w_fp", found->w_fp},
                      {"w_dfp_v", found->w_dfp_v},
                      {"w_d2f", found->w_d2f},
                      {"cubic", found->cubic},
                      {"transversality", found->transversality}});
  return json;
}

void report_families(Json &report, const Model &model, const Diagram &diagram) {
  report["cycles"] = Json::array();
  report["families"] = Json::array();
  const auto end_as_json = [](const CycleFamily::End &end) {
    return Json::object(
        {{"reason", name_of(end.reason)}, {"value", end.value}});
  };
  for (const CycleFamily &family : diagram.families) {
    report["families"].push_back(
        Json::object({{"start", end_as_json(family.start)},
                      {"end", end_as_json(family.end)}}));
    for (const Cycle &cycle : family.cycles) {
      Json json =
          Json::object({{"value", cycle.value},
                        {"period", cycle.period},
                        {"min", state_as_json(model, cycle.min)},
                        {"max", state_as_json(model, cycle.max)},
                        {"stable", cycle.stability == Stability::stable},
                        {"family", report["families"].size()},
                        {"multipliers", cycle.multipliers}});
      if (cycle.event != CycleEvent::none)
        json["event"] = name_of(cycle.event);
      report["cycles"].push_back(std::move(json));
    }
  }
}

Json interval_as_json(const Model &model, const ParameterInterval &interval) {
  const auto names = [&](const std::vector<int> &some) {
    Json list = Json::array();
    for (const int s : some)
      list.push_back(model.species[s]);
    return list;
  };
  Json json = Json::object({{"from", interval.from},
                            {"to", interval.to},
                            {"summary", interval_in_words(model, interval)},
                            {"attractors", Json::array()},
                            {"runs", Json::array()}});
  for (const Attractor &attractor : interval.attractors)
    json["attractors"].push_back(
        Json::object({{"kind", attractor.cycles ? "cycle" : "equilibrium"},
                      {"species", names(attractor.species)},
                      {"turing", attractor.forms_patterns}}));
  for (const LongRun &run : interval.runs) {
    Json one = Json::object({{"value", run.value}, {"time", run.duration}});
    one["status"] = !run.failure.empty() ? "failed"
                    : run.unbounded      ? "unbounded"
                                         : "done";
    if (one["status"].text() == "done") {
      one["survivors"] = names(run.survivors);
      one["min"] = state_as_json(model, run.min);
      one["max"] = state_as_json(model, run.max);
    }
    json["runs"].push_back(std::move(one));
  }
  return json;
}

int run_bifurcate(CommandContext &context) {
  const std::string name = *context.arguments.word("--parameter");
  const auto [low, high] = *context.arguments.pair("--range");
  const int index = parameter_to_vary(context, name);
  check_parameter_range(low, high);
  const WellMixed mixed = mix_scenario(context);
  const Model &model = mixed.model();
  refuse_time_in_kinetics(mixed);
  warn_if_without_effect(context, mixed, index);
  const std::filesystem::path folder = context.output_folder();
  context.print_warnings();

  const Diagram diagram =
      trace_diagram(mixed, index, low, high, context.progress());
  if (diagram.interrupted && diagram.branches.empty())
    throw ComputationError("Interrupted before any branch was finished.");
  std::ranges::copy(diagram.warnings, std::back_inserter(context.warnings));
  Json &report = context.report;
  report["parameter"] = name;
  report["range"] = std::vector{low, high};
  report["species"] = model.species;
  report["points"] = Json::array();
  for (const BifurcationPoint &point : diagram.points)
    report["points"].push_back(point_as_json(model, point));
  report["stretches"] = Json::array();
  for (const ParameterInterval &interval : diagram.intervals)
    report["stretches"].push_back(interval_as_json(model, interval));
  report_families(report, model, diagram);

  const std::size_t count = diagram.branches.size();
  context.out << fmt::format(
      "{} {} {} of equilibria for {} from {} to {}.\n",
      diagram.interrupted
          ? "Interrupted, so there may be more than is listed here. Followed"
          : "Followed",
      count, count == 1 ? "branch" : "branches", name, low, high);
  print_diagram(context.out, model, name, diagram, averaged_mark(mixed));
  write_branches(folder / "branches.csv", model, diagram);
  write_cycles(folder / "cycles.csv", model, diagram);
  context.out << "\nThe branches are in " << (folder / "branches.csv").string()
              << ", and the cycles in cycles.csv beside it.\n";
  return exit_done;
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
