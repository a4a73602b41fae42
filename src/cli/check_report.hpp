#pragma once

#include "cli/command.hpp"
#include "model/positivity.hpp"

namespace warren {

// The sections of `warren check`. Each prints for people and adds to the JSON.

void report_model(CommandContext &context);
void report_equations(CommandContext &context);
void report_conditions(CommandContext &context);
void report_events(CommandContext &context);
void report_conserved_totals(CommandContext &context, const Ranges &initial);

/// Which species stay non-negative, and whether entropy must fall.
void report_guarantees(CommandContext &context, const Ranges &initial,
                       bool has_negative_links);

/// The domain is null if the file has none, or one too large to be checked.
void report_domain(CommandContext &context, const Domain *domain,
                   double negative_share);
void report_time(CommandContext &context);

/// Of `warren run`. A warning, with the advice, if it would not fit here.
void report_memory(CommandContext &context, double bytes,
                   const std::string &advice);

} // namespace warren
