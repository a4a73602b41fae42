#include <algorithm>
#include <filesystem>

#include <fmt/core.h>

#include "base/append.hpp"
#include "base/text.hpp"
#include "io/output/csv_writer.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/continuation/bifurcation_study.hpp"

namespace warren {
namespace {

std::string attractor_in_words(const Model &model, const Attractor &attractor) {
  if (attractor.species.empty())
    return "all die out";
  const bool is_all = std::ssize(attractor.species) == model.n_species();
  return fmt::format("{}{} {} {}{}", is_all ? "" : "only ",
                     species_in_words(model, attractor.species),
                     attractor.species.size() == 1 ? "persists" : "persist",
                     attractor.cycles ? "in cycles" : "steadily",
                     attractor.forms_patterns
                         ? " when mixed, but form patterns in space"
                         : "");
}

double one_if(bool holds) { return holds ? 1 : 0; }

void write_branches(const std::filesystem::path &path, const Model &model,
                    const Diagram &diagram) {
  std::vector<std::string> header{"branch", "value"};
  append(header, model.species);
  header.insert(header.end(), {"stable", "growth", "turing"});
  CsvWriter table(path, header);
  double number = 0;
  for (const Branch &branch : diagram.branches) {
    ++number;
    for (const SteadyState &member : branch) {
      std::vector<double> row{number, member.value};
      append(row, member.state);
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

} // namespace

std::string interval_in_words(const Model &model,
                              const ParameterInterval &interval) {
  if (interval.attractors.empty() && interval.has_undetermined_state)
    return "an equilibrium lies on a kink of the kinetics, so its stability is "
           "undetermined. No other is stable.";
  if (interval.attractors.empty())
    return interval.has_neutral_state
               ? "an equilibrium is neutral, like a centre, and none is stable."
               : "no equilibrium is stable, nor any cycle that was followed.";
  std::vector<std::string> outcomes;
  for (auto one = interval.attractors.begin();
       one != interval.attractors.end();) {
    const auto count = std::count(one, interval.attractors.end(), *one);
    outcomes.push_back(
        attractor_in_words(model, *one) +
        (count > 1 ? fmt::format(", at one of {} levels", count) : ""));
    one += count;
  }
  const std::size_t n = interval.attractors.size();
  return (n == 1   ? ""
          : n == 2 ? "bistable. Depending on the start, "
                   : "multistable. Depending on the start, ") +
         join(outcomes, "; or ") + "." +
         (interval.has_undetermined_state
              ? " Another equilibrium lies on a kink of the kinetics, so its "
                "stability is undetermined."
              : "");
}

void add_to_report(Json &report, const Scenario &scenario,
                   const BifurcationResult &result) {
  const Model &model = scenario.model;
  const Diagram &diagram = result.diagram;
  report["parameter"] = result.options.parameter;
  report["range"] = std::vector{result.options.low, result.options.high};
  report["species"] = model.species;
  report["points"] = Json::array();
  for (const BifurcationPoint &point : diagram.points)
    report["points"].push_back(point_as_json(model, point));
  report["stretches"] = Json::array();
  for (const ParameterInterval &interval : diagram.intervals)
    report["stretches"].push_back(interval_as_json(model, interval));
  report_families(report, model, diagram);
}

void write_files(const Folder &folder, const Scenario &scenario,
                 const BifurcationResult &result) {
  write_branches(folder / "branches.csv", scenario.model, result.diagram);
  write_cycles(folder / "cycles.csv", scenario.model, result.diagram);
}

} // namespace warren
