// The studies of warren as a library. Include warren/warren.hpp.

#pragma once

#include <complex>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "warren/support/error.hpp"
#include "warren/support/options.hpp"

namespace warren {
class ParameterFile;
}

/// Each function does what the command of its name does, in this process alone,
/// and prints nothing. Bad input throws InputError. After a failure or a
/// cancellation, the result holds what was finished. Words such as "stable" are
/// those of the JSON report, and a number that does not exist is NaN.
namespace warren::studies {

/// How a study is carried out.
struct Execution {
  int threads = 0; ///< 0 uses the cores available.
  /// Hears the phase, and the share of it that is done if that is known.
  std::function<void(std::string_view, std::optional<double>)> on_progress;
  /// Asked often, from any thread. The study stops soon after the first yes.
  std::function<bool()> is_cancelled;
};

/// What every study returns.
struct Result {
  Status status = Status::done;
  std::string error; ///< Why the computation ended early, if it did.
  Warnings warnings;
  std::string json; ///< The whole report, as --json prints it.
};

/// By the name of a species, an observable or a parameter.
using Values = std::map<std::string, double>;

struct CheckResult : Result {
  std::vector<Values> conserved; ///< The weights of each conserved total.
  std::vector<std::string> non_negative; ///< The species shown to stay so.
  std::optional<double> memory;          ///< The bytes that a run needs.
};

/// At the last time reached.
struct RunResult : Result {
  double time = 0;
  Values totals;
  Values observables;
};

struct OdeResult : Result {
  std::vector<double> times; ///< Of the frames reached.
  /// Each species and observable, at those times.
  std::map<std::string, std::vector<double>> series;
};

struct Equilibrium {
  Values state;
  std::string stability;
  std::vector<std::complex<double>> eigenvalues;
  bool forms_patterns = false; ///< It has a Turing instability.
};

struct AnalyzeResult : Result {
  std::vector<Equilibrium> equilibria;
  bool complete = false; ///< Whether it is proved that there is no other.
};

struct Bifurcation {
  std::string type;
  double value = 0; ///< Of the parameter.
  Values state;
};

struct BifurcateResult : Result {
  std::vector<Bifurcation> points; ///< By rising value.
};

/// A fit that did not converge has failed, and holds the best values so far.
struct FitResult : Result {
  Values estimates;
  Values std_errors;
};

/// Of the trajectory at its last time, by species and then by parameter.
struct SensitivityResult : Result {
  std::map<std::string, Values> derivatives;
  std::map<std::string, Values> elasticities;
};

struct SurrogateResult : Result {
  /// The network, from a time to the densities. Empty if none was trained.
  std::function<Values(double)> predict;
  Values largest_errors;
};

struct CompareResult : Result {
  std::vector<double> differences; ///< From the cell model, by level.
  /// The order of convergence, or for individuals the fluctuations' exponent.
  std::optional<double> order;
  std::string verdict;
};

struct ValidationCheck {
  std::string name;
  std::string method;
  double error = 0;
  bool passed = false;
};

/// It has failed if a check has.
struct ValidateResult : Result {
  std::vector<ValidationCheck> checks; ///< Without those that were skipped.
};

CheckResult check(const ParameterFile &, const Execution & = {});
/// The only one that writes files. Simulation solves in memory instead.
RunResult run(const ParameterFile &, const RunOptions &,
              const Execution & = {});
OdeResult ode(const ParameterFile &, const Execution & = {});
AnalyzeResult analyze(const ParameterFile &, const Execution & = {});
BifurcateResult bifurcate(const ParameterFile &, const BifurcateOptions &,
                          const Execution & = {});
FitResult fit(const ParameterFile &, const FitOptions &,
              const Execution & = {});
SensitivityResult sensitivity(const ParameterFile &, const Execution & = {});
SurrogateResult surrogate(const ParameterFile &, const SurrogateOptions & = {},
                          const Execution & = {});
CompareResult compare(const ParameterFile &, const CompareOptions & = {},
                      const Execution & = {});
ValidateResult validate(const ParameterFile &, const Execution & = {});

} // namespace warren::studies
