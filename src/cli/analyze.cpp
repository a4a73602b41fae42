#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include <fmt/core.h>

#include "base/append.hpp"
#include "base/text.hpp"
#include "cli/analyze_words.hpp"
#include "cli/command.hpp"
#include "cli/text_table.hpp"
#include "io/reports/study_reports.hpp"

namespace warren {
namespace {

using Lines = std::vector<std::string>;

/// With more equilibria, the unstable ones that lack a species get only a row.
constexpr std::size_t most_equilibria_in_full = 16;

Lines folded(const std::string &paragraph, std::size_t width = 62) {
  Lines lines{""};
  std::istringstream words(paragraph);
  for (std::string word; words >> word;)
    if (lines.back().empty())
      lines.back() = word;
    else if (letters_in(lines.back()) + 1 + letters_in(word) > width)
      lines.push_back(word);
    else
      lines.back() += " " + word;
  return lines;
}

/// Adding zero turns -0 into 0.
std::string rounded(double x) { return fmt::format("{:.7g}", x + 0.0); }

std::string eigenvalues_as_text(const std::vector<Complex> &values) {
  Lines parts;
  for (const Complex value : values)
    if (value.imag() > 0)
      parts.push_back(rounded(value.real()) + " ± " + rounded(value.imag()) +
                      "i");
    else if (!(value.imag() < 0))
      parts.push_back(rounded(value.real()));
  return parts.empty() ? "none" : join(parts, ", ");
}

/// sum_k coefficients[k] names[k]
std::string sum_as_text(const std::vector<double> &coefficients,
                        const Lines &names) {
  std::string text;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const double c = coefficients[k];
    if (c == 0)
      continue;
    text += text.empty() ? (c < 0 ? "-" : "") : (c < 0 ? " - " : " + ");
    if (names[k].empty())
      text += rounded(std::abs(c));
    else
      text += (std::abs(c) == 1 ? "" : rounded(std::abs(c)) + " ") + names[k];
  }
  return text;
}

std::string polynomial_as_text(const std::vector<double> &coefficients) {
  Lines powers;
  for (std::size_t n = coefficients.size(); n-- > 0;)
    powers.push_back(n == 0 ? "" : n == 1 ? "λ" : fmt::format("λ^{}", n));
  return sum_as_text(coefficients, powers);
}

/// Up to a cubic, in the form that papers print.
Lines routh_hurwitz_as_text(const LocalAnalysis &local) {
  Lines parts;
  const auto add = [&](const std::string &name, double value) {
    parts.push_back(name + " = " + rounded(value));
  };
  const std::size_t degree = local.hurwitz.size();
  for (std::size_t k = 1; k <= degree; ++k)
    if (degree <= 3)
      add(fmt::format("a{}", k), local.polynomial[k]);
    else
      add(fmt::format("H{}", k), local.hurwitz[k - 1]);
  Lines lines = folded(join(parts, ", "));
  if (degree == 3)
    lines.push_back("a1 a2 - a3 = " + rounded(local.hurwitz[1]));
  const bool passes =
      std::ranges::all_of(local.hurwitz, [](double h) { return h > 0; });
  lines.back() += passes ? " (all positive)" : " (not all positive)";
  return lines;
}

std::string roots_allowed(int changes, const char *sign, const char *where) {
  Lines counts;
  for (int n = changes; n >= 0; n -= 2)
    counts.push_back(std::to_string(n));
  return fmt::format("{} sign change{} in {}: {} {} root{}", changes,
                     changes == 1 ? "" : "s", where, join(counts, " or "), sign,
                     changes == 1 ? "" : "s");
}

class FindingsPrinter {
public:
  FindingsPrinter(const AnalysisResult &findings, std::ostream &out)
      : well_mixed_(findings.well_mixed), model_(well_mixed_.model()),
        findings_(findings), out_(out) {}

  void print() {
    print_overview();
    for (std::size_t k = 0; k < findings_.each.size(); ++k) {
      const Equilibrium &equilibrium = findings_.each[k].equilibrium;
      if (findings_.each.size() <= most_equilibria_in_full ||
          equilibrium.stability != Stability::unstable ||
          equilibrium.has_all_species())
        print_equilibrium(k);
    }
    const Certificates &certificates = findings_.certificates;
    out_ << "\nWhat can be proved of the well-mixed model"
         << averaged_mark(well_mixed_) << "\n";
    print_certificate("Positivity", certificates.positivity);
    print_certificate("Boundedness", certificates.boundedness);
    print_certificate("Persistence", certificates.persistence);
    print_certificate("Dulac (planes)", certificates.dulac);
  }

private:
  void entry(const char *label, const Lines &lines) {
    for (const std::string &line : lines)
      out_ << fmt::format("  {:<15} {}\n", std::exchange(label, ""), line);
  }

  /// A verdict on an averaged model says so before anything else.
  [[nodiscard]] Lines verdict(const std::string &text) const {
    return folded(well_mixed_.simplifications().is_averaged
                      ? "(averaged model) " + text
                      : text);
  }

  void paragraph(const std::string &text) {
    for (const std::string &line : folded(text, 80))
      out_ << line << "\n";
  }

  void print_overview() {
    const Equilibria &equilibria = findings_.equilibria;
    const std::size_t n = equilibria.list.size();
    out_ << "\n";
    const auto negative =
        std::ranges::count_if(equilibria.list, [](const Equilibrium &one) {
          return std::ranges::min(one.state) < 0;
        });
    paragraph(fmt::format(
        "Found {} {}{}{}. {}", n == 0 ? "no" : std::to_string(n),
        n > 1 ? "equilibria" : "equilibrium", averaged_mark(well_mixed_),
        negative == 0
            ? " without negative densities"
            : fmt::format(
                  ", {} with a negative density, which this model allows",
                  negative),
        equilibria.reason));
    for (const ConservedTotal &total : equilibria.totals)
      paragraph(fmt::format("{} never changes, and [initial] fixes it at {}.",
                            sum_as_text(total.weights, model_.species),
                            rounded(total.value)));
    if (n == 0)
      return;
    if (!equilibria.totals.empty())
      paragraph("Stability is against disturbances that keep what is fixed.");

    std::vector<Lines> rows{model_.species};
    rows[0].insert(rows[0].begin(), "");
    for (const Equilibrium &equilibrium : equilibria.list) {
      Lines row{std::to_string(rows.size())};
      std::ranges::transform(equilibrium.state, std::back_inserter(row),
                             rounded);
      rows.push_back(row);
    }
    const Lines table = in_columns(rows);
    out_ << "\n  " << table[0] << "\n";
    for (std::size_t k = 0; k < n; ++k)
      out_ << "  " << table[k + 1] << "   "
           << outlook_in_brief(model_, findings_.each[k])
           << averaged_mark(well_mixed_) << "\n";
    if (n > most_equilibria_in_full)
      out_ << "\nDetails of the unstable ones that lack a species are only in "
              "analyze.json.\n";
  }

  void print_equilibrium(std::size_t k) {
    const EquilibriumFindings &found = findings_.each[k];
    const Equilibrium &equilibrium = found.equilibrium;
    std::vector<int> present;
    for (int s = 0; s < model_.n_species(); ++s)
      if (equilibrium.state[s] != 0)
        present.push_back(s);
    out_ << fmt::format("\nEquilibrium {}: {}\n", k + 1,
                        present.empty()
                            ? "every species is absent"
                            : (equilibrium.has_all_species() ? "" : "only ") +
                                  species_in_words(model_, present));
    if (const int d = equilibrium.dimension; d > 0)
      entry("Not isolated",
            folded(fmt::format(
                "It stands for a {} of equilibria with these species. What "
                "follows is for this point, and may differ at the others.",
                d == 1   ? "line"
                : d == 2 ? "surface"
                         : fmt::format("{}-dimensional set", d))));
    entry("Stability", verdict(stability_in_words(equilibrium)));
    print_absent_species(found, !present.empty());
    print_observables(equilibrium);
    if (findings_.has_transport) {
      const char *label = "In space";
      for (const std::string &text : waves_in_words(found))
        entry(std::exchange(label, ""), verdict(text));
    }
    print_linearisation(found);
    if (const Certificate &lyapunov = findings_.certificates.lyapunov[k];
        equilibrium.stability != Stability::unstable)
      print_certificate("Attracts all", lyapunov);
  }

  void print_absent_species(const EquilibriumFindings &found, bool has_any) {
    const LocalAnalysis &local = found.local;
    Lines lines;
    for (const Invasion &invasion : local.invasions)
      append(lines, verdict(invasion_in_words(model_, invasion)));
    entry("Invasion", lines);
    if (has_any && !lines.empty() && local.face_stability)
      entry("Left alone",
            verdict(fmt::format("{} while the others stay out; eigenvalues: {}",
                                name_of(*local.face_stability),
                                eigenvalues_as_text(local.face_eigenvalues))));
  }

  void print_observables(const Equilibrium &equilibrium) {
    const std::vector<double> values =
        well_mixed_.observables(equilibrium.state, well_mixed_.start());
    Lines lines;
    for (std::size_t k = 0; k < values.size(); ++k)
      lines.push_back(model_.observables[k].name +
                      (std::isfinite(values[k]) ? " = " + rounded(values[k])
                                                : " is undefined"));
    entry("Observables", lines);
  }

  void print_linearisation(const EquilibriumFindings &found) {
    if (!found.equilibrium.has_jacobian()) {
      entry("Jacobian", folded("none, and so no eigenvalues: the kinetics have "
                               "a kink, a jump or no finite slope here."));
      return;
    }
    std::vector<Lines> rows;
    for (int s = 0; s < model_.n_species(); ++s) {
      Lines &row = rows.emplace_back(Lines{model_.species[s]});
      for (int q = 0; q < model_.n_species(); ++q)
        row.push_back(rounded(found.equilibrium.jacobian(s, q)));
    }
    entry("Jacobian", in_columns(rows));
    const LocalAnalysis &local = found.local;
    if (local.hurwitz.empty())
      return;
    entry("Eigenvalues",
          folded(eigenvalues_as_text(found.equilibrium.eigenvalues)));
    entry("Polynomial", folded(polynomial_as_text(local.polynomial)));
    entry("Routh-Hurwitz", routh_hurwitz_as_text(local));
    entry("Descartes",
          {roots_allowed(local.descartes.positive, "positive", "p(λ)"),
           roots_allowed(local.descartes.negative, "negative", "p(-λ)")});
  }

  void print_certificate(const char *label, const Certificate &certificate) {
    entry(label, folded(fmt::format("{}. {}", name_of(certificate.verdict),
                                    certificate.reason)));
    if (certificate.verdict == Verdict::conditional)
      entry("", folded("This assumes that " + certificate.assumption + "."));
    for (const std::string &step : certificate.working) {
      const char *indent = "  ";
      for (const std::string &line : folded(step, 58))
        entry("", {std::exchange(indent, "    ") + line});
    }
  }

  const WellMixed &well_mixed_;
  const Model &model_;
  const AnalysisResult &findings_;
  std::ostream &out_;
};

int run_analyze(CommandContext &context) {
  const AnalysisResult result =
      analyze_model(context.scenario, context, introduce(context));
  add_to_report(context.report, context.scenario, result);
  FindingsPrinter(result, context.out).print();
  write_files(context.output_folder(), context.scenario, result);
  if (result.has_transport)
    context.out << "\nThe growth rate of each wave is in "
                << (context.output_folder() / "dispersion.csv").string()
                << ".\n";
  return conclude(context, result);
}

} // namespace

Command analyze_command() {
  return {"analyze",
          "Find the equilibria, their stability, and what can be proved.",
          {},
          run_analyze,
          {"dispersion.csv"}};
}

} // namespace warren
