#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include <fmt/format.h>

#include "base/memory.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "io/reports/abbreviations.hpp"
#include "io/reports/study_reports.hpp"
#include "model/equations.hpp"
#include "studies/check/check.hpp"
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
    return fmt::format("{}mesh with {} cells, one round each vertex",
                       domain.mesh()->image_cells.empty() ? "" : "periodic ",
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

void print_model(CommandContext &context) {
  const Scenario &scenario = context.scenario;
  const Model &model = scenario.model;
  context.out << (scenario.title.empty() ? context.file.string()
                                         : scenario.title)
              << "\n\n";
  put(context, "Species", wrapped(model.species));
  std::vector<std::string> parameters;
  for (const Parameter &parameter : model.parameters)
    parameters.push_back(
        fmt::format("{} = {:.10g}", parameter.name, parameter.value));
  put(context, "Parameters", wrapped(parameters));
  std::vector<std::string> fields;
  for (const Map &field : model.fields)
    fields.push_back(field.name);
  put(context, "Fields", wrapped(fields));
}

void print_equations(CommandContext &context) {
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
}

void print_conditions_and_events(CommandContext &context) {
  const Model &model = context.scenario.model;
  std::vector<std::string> lines;
  for (const BoundaryCondition &condition : model.boundaries)
    lines.push_back(fmt::format(
        "{}: {}{} = {}", condition.part,
        condition.kind == BoundaryCondition::Kind::value ? ""
                                                         : "inward flux of ",
        model.species[condition.species], model.print(condition.expression)));
  lines.emplace_back(lines.empty() ? "nothing crosses the boundary"
                                   : "otherwise no flux");
  put(context, "Conditions", lines);
  lines.clear();
  for (const Event &event : model.events)
    for (const Event::Change &change : event.changes)
      lines.push_back(fmt::format(
          "{} becomes {} at time {}", model.species[change.species],
          model.print(change.density), fmt::join(event.times, ", ")));
  put(context, "Events", lines);
}

void print_guarantees(CommandContext &context, const CheckResult &result) {
  const Model &model = context.scenario.model;
  std::vector<std::string> sums;
  for (const Json &total : context.report["conserved"].items())
    sums.push_back("total(" + total["expression"].text() + ")");
  if (sums.empty())
    sums.emplace_back("no total was found");
  else if (!model.events.empty())
    sums.back() += ", between events";
  put(context, "Conserved", wrapped(sums));

  const std::vector<int> open = result.initial.open_species(model);
  std::vector<std::string> shown;
  std::vector<std::string> doubts;
  for (int s = 0; s < model.n_species(); ++s) {
    const std::string &name = model.species[s];
    if (result.non_negative[s])
      shown.push_back(name);
    else
      doubts.push_back(fmt::format(
          "not shown for {}, which may {}{}{}", name,
          result.initial.species[s].low < 0 ? "start below zero"
                                            : "go on falling at zero",
          std::ranges::count(open, s) > 0 ? ", or be overdrawn at the boundary"
                                          : "",
          model.events.empty() ? "" : ", or be overdrawn by an event"));
  }
  std::vector<std::string> lines = wrapped(shown);
  lines.insert(lines.end(), doubts.begin(), doubts.end());
  put(context, "Non-negative", lines);

  const auto &[must_fall, reason] = result.entropy;
  const bool has_domain = context.scenario.domain.has_value();
  put(context, "Entropy",
      {must_fall
           ? fmt::format("never rises{}, because {}",
                         has_domain ? "" : " if no link is negative", reason)
           : "no claim, because " + reason});
}

void print_transitions(CommandContext &context, const CheckResult &result) {
  const SolverSettings &solver = context.scenario.solver;
  context.out << fmt::format(
      "\n{:<14}{:g} to a unit of density times measure, in {} replicate{}\n",
      "Individuals", solver.individuals, solver.replicates,
      solver.replicates == 1 ? "" : "s");
  for (const auto &[what, transition] : result.transitions)
    context.out << fmt::format(
        "  {:<30} at {}\n", what,
        context.scenario.model.print(transition.mass_action));
}

void print_parts(CommandContext &context, std::string_view heading,
                 const std::vector<DomainPart> &parts) {
  std::vector<std::string> items;
  items.reserve(parts.size());
  for (const auto &[name, measure] : parts)
    items.push_back(fmt::format("{} ({:.6g})", name, measure));
  put(context, heading, wrapped(items));
}

void print_domain(CommandContext &context, const Domain *domain,
                  double negative_share) {
  context.out << "\n";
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
  print_parts(context, "Regions", domain->regions());
  print_parts(context, "Boundaries", domain->boundaries());
  put(context, "Links",
      {negative_share > 0
           ? fmt::format("{:.3g}% are negative, which is normal on a mesh",
                         100 * negative_share)
           : "none is negative"});
}

int check(CommandContext &context) {
  const Scenario &scenario = context.scenario;
  const CheckResult result = check_scenario(scenario, context);
  add_to_report(context.report, scenario, result);
  print_model(context);
  print_equations(context);
  for (const std::string &note : result.notes)
    put(context, "Note", {note});
  print_conditions_and_events(context);
  print_guarantees(context, result);
  if (scenario.solver.method == Method::stochastic)
    print_transitions(context, result);
  print_domain(context,
               result.territory ? &result.territory->problem().domain : nullptr,
               result.negative_link_share);
  const std::optional<TimeSpan> &time = scenario.time;
  put(context, "Time",
      {time ? fmt::format("from {} to {}, in {} frames", time->start, time->end,
                          time->frame_times().size())
            : "none; add a [time] table to run"});
  if (result.memory)
    put(context, "Memory",
        {"about " + as_memory(*result.memory) + " to run on one rank"});
  return conclude(context, result);
}

} // namespace

Command check_command() {
  return {.name = "check",
          .summary = "Check a file, and print the equations that it gives.",
          .run = check,
          .writes_files = false};
}

} // namespace warren
