#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/progress.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren {

enum class Verdict : std::uint8_t {
  proved,  ///< By exact algebra or interval arithmetic.
  refuted, ///< The property itself is false, and there is a witness.
  not_shown,
  not_applicable,
  conditional, ///< Proved but for an assumption, which may be false.
};

/// "proved", "refuted", "not shown", "not applicable" or "conditional".
const char *name_of(Verdict verdict);

/// A number or a list of numbers, such as one for each species.
struct Figure {
  std::string name; ///< Fit to be a JSON key.
  std::vector<double> values;
  bool is_list = true; ///< Otherwise there is exactly one value.
};

struct Certificate {
  Verdict verdict = Verdict::not_shown;
  std::string reason;               ///< One sentence.
  std::vector<std::string> working; ///< Lines for the report.
  std::vector<Figure> figures;
  /// For a conditional verdict. It completes "provided that ...".
  std::string assumption;

  /// Makes a proof conditional, or adds to its assumption. Any other verdict
  /// stays as it is.
  void assume(const std::string &clause);

  /// The values of the figure with this name; none if there is no such figure.
  [[nodiscard]] std::vector<double> figure(std::string_view name) const;
};

/// docs/certificates.md states each claim exactly, and lists the figures.
struct Certificates {
  Certificate positivity;  ///< No density turns negative.
  Certificate boundedness; ///< No non-negative orbit grows without bound.
  Certificate persistence; ///< Every species stays away from zero.
  Certificate dulac;       ///< No cycle in the plane, or on any planar face.
  /// For each equilibrium, in the order of the list: it is stable, and attracts
  /// every orbit that starts with its species present.
  std::vector<Certificate> lyapunov;
};

/// At the model's present parameters. If the kinetics use time, pass no
/// equilibria; only positivity and boundedness then apply. The work is limited
/// by counts, so the result is the same on every machine. A proof is
/// conditional if the file has more to it than the well-mixed kinetics: events,
/// open boundaries, or kinetics that vary over the domain. Once it is
/// cancelled, no further proof is tried.
Certificates certify(const WellMixed &model, const Equilibria &equilibria,
                     Progress &progress = no_progress());

} // namespace warren
