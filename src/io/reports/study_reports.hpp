// JSON and result files, made from the result of each study.

#pragma once

#include <filesystem>

#include "io/reports/report.hpp"

namespace warren {

struct AnalysisResult;
struct BifurcationResult;
struct CheckResult;
struct ComparisonResult;
struct FitStudyResult;
struct IndividualsComparison;
struct OdeResult;
struct RunResult;
struct SensitivityResult;
struct SurrogateResult;
struct ValidationResult;
struct ParameterInterval;

using Folder = std::filesystem::path;

// Each sets the members of COMMAND.json that docs/output.md lists for its
// study.
void add_to_report(Json &, const Scenario &, const AnalysisResult &);
void add_to_report(Json &, const Scenario &, const BifurcationResult &);
void add_to_report(Json &, const Scenario &, const CheckResult &);
void add_to_report(Json &, const Scenario &, const ComparisonResult &);
void add_to_report(Json &, const Scenario &, const FitStudyResult &);
void add_to_report(Json &, const Scenario &, const IndividualsComparison &);
void add_to_report(Json &, const Scenario &, const OdeResult &);
void add_to_report(Json &, const Scenario &, const RunResult &);
void add_to_report(Json &, const Scenario &, const SensitivityResult &);
void add_to_report(Json &, const Scenario &, const SurrogateResult &);
void add_to_report(Json &, const Scenario &, const ValidationResult &);

// Each writes the other files of its study, or throws ComputationError.
void write_files(const Folder &, const Scenario &, const AnalysisResult &);
void write_files(const Folder &, const Scenario &, const BifurcationResult &);
void write_files(const Folder &, const Scenario &, const ComparisonResult &);
void write_files(const Folder &, const Scenario &, const FitStudyResult &);
void write_files(const Folder &, const Scenario &,
                 const IndividualsComparison &);
void write_files(const Folder &, const Scenario &, const OdeResult &);
void write_files(const Folder &, const Scenario &, const SensitivityResult &);
void write_files(const Folder &, const Scenario &, const SurrogateResult &);

/// Writes both methods' densities at one level of a comparison, and their
/// difference. Returns the name of the file.
std::string write_difference(const Folder &folder, const Scenario &scenario,
                             std::size_t level, const Domain &domain,
                             const std::vector<CellValues> &cells,
                             const std::vector<CellValues> &continuum);

/// What persists on an interval, in a sentence or two.
std::string interval_in_words(const Model &model,
                              const ParameterInterval &interval);

} // namespace warren
