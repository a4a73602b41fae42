#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "methods/common/solver.hpp"
#include "model/model.hpp"
#include "territory/domain/domain.hpp"

namespace warren {

struct FitSettings;
struct Value;

/// [time]
struct TimeSpan {
  double start = 0;
  double end = 0;
  double every = 0; ///< The spacing of frames, positive.

  /// start + k*every, then end. A frame within round-off of end is that one.
  [[nodiscard]] std::vector<double> frame_times() const;
};

enum class Method : std::uint8_t { cells, continuum, stochastic };

/// [solver]
struct SolverSettings {
  Method method = Method::cells;
  StepperChoice stepper = StepperChoice::automatic;
  std::optional<double> tolerance;
  int degree = 2; ///< Of the continuum's elements.
  /// How many animals make one unit of density times measure.
  double individuals = 1;
  int replicates = 1;
  Location method_location;
  Location stepper_location;
  Location degree_location;
  Location individuals_location;
  Location replicates_location;
};

/// [output]
struct OutputSettings {
  bool vtk = true;
  bool csv = false;
  std::optional<Location> geotiff; ///< Where it was asked for, if it was.
};

struct Probe {
  std::string name;
  std::vector<double> position; ///< As many coordinates as were typed.
  Location location;
  bool in_degrees = false; ///< The position is a longitude and a latitude.

  /// In the domain's coordinates. Throws InputError.
  [[nodiscard]] std::vector<double> position_on(const Domain &domain) const;
};

/// Everything that a parameter file says, checked as far as it can be without
/// loading the domain.
struct Scenario {
  std::filesystem::path file;
  std::string title;
  Model model;
  std::optional<DomainRequest> domain;
  std::optional<TimeSpan> time;
  SolverSettings solver;
  OutputSettings output;
  std::vector<Probe> probes;
  std::shared_ptr<const FitSettings> fit; ///< Null without [fit].
  /// As typed, with `extends` and --set applied.
  std::shared_ptr<const Value> document;

  /// Throw an InputError that names the missing table and shows an example.
  [[nodiscard]] const DomainRequest &required_domain() const;
  [[nodiscard]] const TimeSpan &required_time() const;

  /// The model with the settings of [solver], for one thread.
  [[nodiscard]] Problem problem_on(const Domain &territory,
                                   const Landscape &landscape, double start,
                                   double end) const;
};

/// Reads a file and those that it extends, then applies each "KEY=VALUE" of
/// --set in order. Throws InputError.
Scenario read_scenario(const std::filesystem::path &file,
                       const std::vector<std::string> &overrides,
                       Warnings &warnings);

} // namespace warren
