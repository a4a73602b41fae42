// What the reports of all studies share.

#pragma once

#include <filesystem>
#include <span>

#include "io/output/json.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/setup/result.hpp"

namespace warren {

/// The text of COMMAND.json: the versions and the input, the report's members,
/// and the warnings. The command and the file may be empty.
std::string report_document(const std::string &command,
                            const std::filesystem::path &file,
                            const std::vector<std::string> &overrides,
                            Status status, const Json &report,
                            const Warnings &warnings);

/// As in the report.
const char *name_of(Status status);

/// The title, species, parameters and derived equations, in the file's syntax,
/// so that an output folder tells what it holds.
Json model_as_json(const Scenario &scenario);

/// Adds the `note` on means, and the flag `averaged`.
void describe_averaging(const WellMixed &well_mixed, Json &report);

/// Adds `unit` and `crs`, which are null if they are not known.
void describe_plane(const Domain &domain, Json &report);

/// {species: density}
Json state_as_json(const Model &model, std::span<const double> state);

/// [[re, im]]
Json eigenvalues_as_json(std::span<const Complex> values);

/// {name: value}
Json observables_as_json(const WellMixed &well_mixed,
                         std::span<const double> state, double time = 0);

/// [[row]]
Json rows_as_json(const Matrix &a);

/// "hare", "hare and lynx", "hare, lynx and wolf"
std::string species_in_words(const Model &model,
                             const std::vector<int> &species);

/// Writes a table whose columns are the time, the species and the observables,
/// as far as the rows have them.
void write_time_table(const std::filesystem::path &path, const Model &model,
                      const std::vector<std::vector<double>> &rows,
                      bool has_observables);

} // namespace warren
