#include "cli/check_report.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/memory.hpp"
#include "base/text.hpp"
#include "cli/abbreviations.hpp"
#include "cli/model_report.hpp"
#include "cli/territory.hpp"
#include "model/entropy.hpp"
#include "model/equations.hpp"
#include "symbolic/print.hpp"

namespace warren {
namespace {

/// A heading, with its lines beside it.
void put(CommandContext &context, std::string_view heading,
         const std::vector<std::string> &lines) {
  for (const std::string &line : lines) {
    context.out << fmt::format("{:<14}{}\n", heading, line);
    heading = "";
  }
}

/// The list, in as few lines as fit beside a heading.
std::vector<std::string> wrapped(const std::vector<std::string> &items) {
  std::vector<std::string> lines;
  for (const std::string &item : items) {
    if (lines.empty()) {
      lines.push_back(item);
    } else if (lines.back().size() + item.size() > 62) {
      lines.back() += ",";
      lines.push_back(item);
    } else {
      lines.back() += ", " + item;
    }
  }
  return lines;
}

/// "(1 - F/K)*grad(R)"
std::string print_flux(const DiffusionTerm &term, const Model &model,
                       Abbreviations &abbreviations) {
  // No coefficient has a random draw, so one can stand for grad(q).
  const Symbol gradient{Symbol::Kind::uniform_draw};
  return print(
      abbreviations.shorten(term.coefficient) * gradient, [&](Symbol symbol) {
        return symbol == gradient ? "grad(" + model.name_of(term.q) + ")"
                                  : abbreviations.name_of(symbol);
      });
}

/// dR/dt = f
///       + div(D_RR*grad(R)
///           + D_RF*grad(F))
std::string print_equation(const std::string &name, const std::string &rate,
                           const std::vector<std::string> &fluxes) {
  const auto starts_letter = [](char c) { return (c & 0xC0) != 0x80; }; // UTF-8
  const std::string margin(7 + std::ranges::count_if(name, starts_letter), ' ');
  std::string text = fmt::format("  d{}/dt = ", name);
  if (fluxes.empty())
    return text + rate;
  if (rate != "0")
    text += fmt::format("{}\n{}+ ", rate, margin);
  text += "div(" + fluxes.front();
  for (const std::string &flux : std::span(fluxes).subspan(1))
    text += fmt::format("\n{}    {}", margin,
                        flux.starts_with('-') ? "- " + flux.substr(1)
                                              : "+ " + flux);
  return text + ")";
}

Json report_parts(CommandContext &context, std::string_view heading,
                  const std::vector<DomainPart> &parts) {
  Json measures = Json::object();
  std::vector<std::string> items;
  for (const auto &[name, measure] : parts) {
    measures[name] = measure;
    items.push_back(fmt::format("{} ({:.6g})", name, measure));
  }
  put(context, heading, wrapped(items));
  return measures;
}

std::string describe_cells(const Domain &domain) {
  if (const Raster *raster = domain.raster())
    return fmt::format("raster with {} cells of {:.6g} by {:.6g}",
                       domain.n_cells(), raster->box.spacing(0),
                       raster->box.spacing(1));
  if (const Patches *patches = domain.patches())
    return fmt::format("{} patches with {} links", patches->names.size(),
                       patches->links.size());
  const Box *box = domain.box();
  if (box == nullptr)
    return fmt::format("mesh with {} cells, one round each vertex",
                       domain.n_cells());
  std::vector<std::string> counts;
  std::vector<std::string> periodic;
  for (int axis = 0; axis < box->dimension; ++axis) {
    counts.push_back(std::to_string(box->cells[axis]));
    if (box->periodic[axis])
      periodic.emplace_back(1, "xyz"[axis]);
  }
  return fmt::format("box of {} cell{}{}{}", join(counts, " by "),
                     domain.n_cells() == 1 ? "" : "s",
                     periodic.empty() ? "" : ", periodic in ",
                     join(periodic, " and "));
}

} // namespace

void report_model(CommandContext &context) {
  const Scenario &scenario = context.scenario;
  const Model &model = scenario.model;
  context.out << (scenario.title.empty() ? context.file.string()
                                         : scenario.title)
              << "\n\n";
  const Json described = model_as_json(scenario);
  for (const auto &[key, value] : described.members())
    context.report[key] = value;
  put(context, "Species", wrapped(model.species));

  std::vector<std::string> parameters;
  for (const Parameter &parameter : model.parameters) {
    parameters.push_back(
        fmt::format("{} = {:.10g}", parameter.name, parameter.value));
  }
  put(context, "Parameters", wrapped(parameters));

  std::vector<std::string> fields;
  fields.reserve(model.fields.size());
  for (const Map &field : model.fields)
    fields.push_back(field.name);
  context.report["fields"] = fields;
  put(context, "Fields", wrapped(fields));
}

void report_equations(CommandContext &context) {
  const Model &model = context.scenario.model;
  const std::vector<Expr> rates = local_rates(model);
  const std::vector<DiffusionTerm> terms = continuum_diffusion(model);
  Abbreviations abbreviations(model);
  context.out << "\n";
  for (int s = 0; s < model.n_species(); ++s) {
    const std::string &name = model.species[s];
    std::vector<std::string> fluxes;
    for (const DiffusionTerm &term : terms)
      if (term.species == s)
        fluxes.push_back(print_flux(term, model, abbreviations));
    context.out << print_equation(name, abbreviations.print(rates[s]), fluxes)
                << "\n";
  }
  if (!abbreviations.definitions().empty())
    context.out << "\n  where, since these are too long to write out,\n";
  for (const auto &[name, text] : abbreviations.definitions())
    context.out << "  " << name << " = " << text << "\n";
  context.out << "\n";

  std::vector<std::string> notes;
  for (const Mechanism *jump : jumps_with_steps(model)) {
    notes.push_back(fmt::format(
        "\"{}\" steps with position. The equations hold between the steps, "
        "and a run also has the flow across them.",
        jump->rule));
    put(context, "Note", {notes.back()});
  }
  context.report["notes"] = notes;
}

void report_events(CommandContext &context) {
  const Model &model = context.scenario.model;
  std::vector<std::string> lines;
  Json &events = context.report["events"] = Json::array();
  for (const Event &event : model.events) {
    Json set;
    for (const Event::Change &change : event.changes) {
      const std::string &name = model.species[change.species];
      set[name] = model.print(change.density);
      lines.push_back(fmt::format("{} becomes {} at time {}", name,
                                  set[name].text(),
                                  fmt::join(event.times, ", ")));
    }
    events.push_back(Json::object({{"time", event.times}, {"set", set}}));
  }
  put(context, "Events", lines);
}

void report_conditions(CommandContext &context) {
  const Model &model = context.scenario.model;
  Json &report = context.report["boundary"] = Json::object();
  std::vector<std::string> lines;
  for (const BoundaryCondition &condition : model.boundaries) {
    const std::string &name = model.species[condition.species];
    const std::string expression = model.print(condition.expression);
    const bool is_fixed = condition.kind == BoundaryCondition::Kind::value;
    report[condition.part][name][is_fixed ? "value" : "flux"] = expression;
    lines.push_back(fmt::format("{}: {}{} = {}", condition.part,
                                is_fixed ? "" : "inward flux of ", name,
                                expression));
  }
  lines.emplace_back(lines.empty() ? "nothing crosses the boundary"
                                   : "otherwise no flux");
  put(context, "Conditions", lines);
}

void report_conserved_totals(CommandContext &context, const Ranges &initial) {
  const Model &model = context.scenario.model;
  Json &totals = context.report["conserved"] = Json::array();
  std::vector<std::string> sums;
  for (const std::vector<double> &weights :
       conserved_totals(model, initial.open_species(model))) {
    Expr sum = 0.0;
    Json by_species = Json::object();
    for (int s = 0; s < model.n_species(); ++s) {
      sum = sum + weights[s] * Expr(Symbol::species(s));
      by_species[model.species[s]] = weights[s];
    }
    sums.push_back("total(" + model.print(sum) + ")");
    totals.push_back(Json::object(
        {{"expression", model.print(sum)}, {"weights", by_species}}));
  }
  if (sums.empty())
    sums.emplace_back("no total was found");
  else if (!model.events.empty())
    sums.back() += ", between events";
  put(context, "Conserved", wrapped(sums));
}

void report_guarantees(CommandContext &context, const Ranges &initial,
                       bool has_negative_links) {
  const Model &model = context.scenario.model;
  const std::vector<bool> kept = kept_non_negative(model, initial);
  const std::vector<int> open = initial.open_species(model);
  std::vector<std::string> shown;
  std::vector<std::string> doubts;
  for (int s = 0; s < model.n_species(); ++s) {
    const std::string &name = model.species[s];
    context.report["non_negative"][name] = kept[s];
    if (kept[s])
      shown.push_back(name);
    else
      doubts.push_back(fmt::format(
          "not shown for {}, which may {}{}{}", name,
          initial.species[s].low < 0 ? "start below zero"
                                     : "go on falling at zero",
          std::ranges::count(open, s) > 0 ? ", or be overdrawn at the boundary"
                                          : "",
          model.events.empty() ? "" : ", or be overdrawn by an event"));
  }
  std::vector<std::string> lines = wrapped(shown);
  lines.insert(lines.end(), doubts.begin(), doubts.end());
  put(context, "Non-negative", lines);

  const auto [must_fall, reason] =
      judge_entropy(model, initial, has_negative_links);
  context.report["entropy"] =
      Json::object({{"must_fall", must_fall}, {"reason", reason}});
  const bool has_domain = context.scenario.domain.has_value();
  put(context, "Entropy",
      {must_fall
           ? fmt::format("never rises{}, because {}",
                         has_domain ? "" : " if no link is negative", reason)
           : "no claim, because " + reason});
}

void report_domain(CommandContext &context, const Domain *domain,
                   double negative_share) {
  context.out << "\n";
  Json &report = context.report["domain"];
  if (domain == nullptr) {
    put(context, "Domain",
        {context.scenario.domain
             ? "not checked, since it is too large for this machine"
             : "none; add a [domain] table to run in space"});
    return;
  }
  constexpr std::array measure_names{"area", "length", "area", "volume"};
  const std::string kind = domain->patches() != nullptr
                               ? ""
                               : fmt::format("{}D ", domain->dimension());
  put(context, "Domain",
      {fmt::format("{}{}; {} {:.6g}", kind, describe_cells(*domain),
                   measure_names.at(domain->dimension()), domain->measure())});
  if (const MapPlane *plane = domain->plane())
    put(context, "Map",
        {fmt::format("lengths in {}; {}", plane->unit,
                     plane->is_on_earth() ? plane->crs_name
                                          : "no coordinate system")});
  describe_plane(*domain, report);
  report["dimension"] = domain->dimension();
  report["cells"] = domain->n_cells();
  report["measure"] = domain->measure();
  report["regions"] = report_parts(context, "Regions", domain->regions());
  report["boundaries"] =
      report_parts(context, "Boundaries", domain->boundaries());
  report["negative_link_share"] = negative_share;
  put(context, "Links",
      {negative_share > 0
           ? fmt::format("{:.3g}% are negative, which is normal on a mesh",
                         100 * negative_share)
           : "none is negative"});
}

void report_time(CommandContext &context) {
  const std::optional<TimeSpan> &time = context.scenario.time;
  Json &report = context.report["time"];
  if (!time) {
    put(context, "Time", {"none; add a [time] table to run"});
    return;
  }
  const std::size_t frames = time->frame_times().size();
  report = Json::object(
      {{"start", time->start}, {"end", time->end}, {"frames", frames}});
  put(context, "Time",
      {fmt::format("from {} to {}, in {} frames", time->start, time->end,
                   frames)});
}

void report_memory(CommandContext &context, double bytes,
                   const std::string &advice) {
  context.report["memory"] = std::round(bytes);
  put(context, "Memory", {"about " + as_memory(bytes) + " to run on one rank"});
  if (const auto shortage = memory_shortage(bytes))
    context.warnings.push_back(context.scenario.domain->location.annotate(
        "a run " + *shortage + ". " + advice));
}

} // namespace warren
