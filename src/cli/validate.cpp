#include <fmt/core.h>

#include "cli/command.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/verification/validate_study.hpp"

namespace warren {
namespace {

/// Prints the heading, or else the check that is just done.
void show_check(CommandContext &context, const ValidationResult &result) {
  add_to_report(context.report, context.scenario, result);
  if (result.checks.empty()) {
    print_title(context);
    if (!context.scenario.domain)
      context.out
          << "The file has no [domain], so a line of 32 cells stands in.\n";
    context.output_folder();
    context.show_warnings();
    context.out << "\n  check          method     error    limit\n";
    return;
  }
  const LimitCheck &check = result.checks.back();
  const std::string figures =
      check.skipped
          ? ""
          : fmt::format("{:>7.1e}  {:>5.0e}", check.error, check.limit);
  context.out << fmt::format("  {:<13}  {:<9}  {:<14}  {:<7}  {}\n",
                             name_of(check.name), check.method, figures,
                             check.skipped    ? "skipped"
                             : check.passed() ? "passed"
                                              : "FAILED",
                             check.detail)
              << std::flush;
}

int run_validate(CommandContext &context) {
  const ValidationResult result =
      validate_solvers(context.scenario, context, [&](const auto &so_far) {
        show_check(context, so_far);
      });
  if (result.status == Status::interrupted)
    context.out << "\nStopped early. The other checks were not made.";
  if (!result.failure)
    context.out << fmt::format(
        "\n{} passed, {} failed, {} skipped.\n", result.passed, result.failed,
        result.checks.size() - result.passed - result.failed);
  return conclude(context, result);
}

} // namespace

Command validate_command() {
  return {"validate",
          "Check both spatial solvers against the well-mixed model.",
          {},
          run_validate};
}

} // namespace warren
