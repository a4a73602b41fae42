// warren check: reads everything, takes no step, and says what the file means.

#include <cmath>

#include "base/memory_shortage.hpp"
#include "cli/check_report.hpp"
#include "cli/individuals.hpp"
#include "cli/territory.hpp"
#include "model/equations.hpp"
#include "model/well_posedness.hpp"
#include "territory/landscape/landscape_workload.hpp"

namespace warren {
namespace {

/// Without a domain, D can be judged only if it starts the same everywhere.
void warn_if_ill_posed(const Model &model, Ranges ranges, double start,
                       CommandContext &context) {
  ranges.time = {start, start};
  std::vector<double> block;
  for (const Expr entry :
       species_block(continuum_diffusion(model), model.n_species())) {
    const Interval value =
        enclose(model.with_parameter_values(entry),
                [&](Symbol symbol) { return ranges.of(symbol); });
    if (value.has_gaps || value.high - value.low > 1e-12 * std::abs(value.low))
      return;
    block.push_back(value.low);
  }
  if (const auto eigenvalue = ill_posed_eigenvalue(block, model.n_species()))
    context.warnings.push_back(Location{context.file}.annotate(
        describe_ill_posed_start(*eigenvalue, "everywhere")));
}

int check(CommandContext &context) {
  const Scenario &scenario = context.scenario;
  const Model &model = scenario.model;
  const double start = scenario.time ? scenario.time->start : 0;
  const double end = scenario.time ? scenario.time->end : Interval::infinity;

  // A domain that is too large for a run may still be small enough to check.
  std::optional<Territory> territory;
  std::optional<MemoryShortage> shortage;
  const auto load = [&](const Workload &work) {
    try {
      territory.emplace(context, TimeSpan{start, end}, work);
    } catch (const MemoryShortage &error) {
      if (!shortage)
        shortage = error;
    }
  };
  if (scenario.domain)
    load(workload_of(context));
  if (shortage)
    load(landscape_workload(model));

  const Domain *domain = nullptr;
  Ranges ranges;
  if (territory) {
    const Problem &problem = territory->problem();
    domain = &problem.domain;
    ranges = initial_ranges(*domain, problem.landscape, start, end);
  } else {
    ranges = initial_ranges(model, start, end);
    warn_if_ill_posed(model, ranges, start, context);
  }

  const CellGraph *graph = domain != nullptr && domain->raster() == nullptr
                               ? domain->graph()
                               : nullptr;
  const double negative_share = graph != nullptr ? graph->negative_share() : 0;
  report_model(context);
  report_equations(context);
  report_conditions(context);
  report_events(context);
  report_conserved_totals(context, ranges);
  report_guarantees(context, ranges, negative_share > 0);
  if (scenario.solver.method == Method::stochastic)
    report_transitions(context, territory && !shortage ? &territory->problem()
                                                       : nullptr);
  report_domain(context, domain, negative_share);
  report_time(context);
  if (shortage)
    report_memory(context, shortage->bytes(), shortage->advice());
  else if (domain != nullptr)
    report_memory(context, peak_bytes(size_of(*domain), workload_of(context)),
                  "Use fewer cells, or a larger machine.");
  return exit_done;
}

} // namespace

Command check_command() {
  return {.name = "check",
          .summary = "Check a file, and print the equations that it gives.",
          .run = check,
          .writes_files = false};
}

} // namespace warren
