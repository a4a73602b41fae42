#include "cli/analyze_words.hpp"

#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/reports/report.hpp"

namespace warren {
namespace {

/// The period of a frequency, or the wavelength of a wavenumber.
double full_turn(double angular) { return 2 * std::numbers::pi / angular; }

std::string band_in_words(const Band &band) {
  if (band.k_min == 0 && std::isinf(band.k_max))
    return "every k";
  if (std::isinf(band.k_max))
    return fmt::format("k > {:.6g} (wavelengths under {:.4g})", band.k_min,
                       full_turn(band.k_min));
  if (band.k_min == 0)
    return fmt::format("k < {:.6g} (wavelengths over {:.4g})", band.k_max,
                       full_turn(band.k_max));
  return fmt::format("{:.6g} < k < {:.6g} (wavelengths {:.4g} to {:.4g})",
                     band.k_min, band.k_max, full_turn(band.k_max),
                     full_turn(band.k_min));
}

std::string fastest_in_words(const Wave &fastest) {
  if (std::isinf(fastest.growth))
    return "The shorter a wave, the faster it grows, without limit. The "
           "continuum is ill posed here: a run would show noise the size of "
           "its cells, which is no pattern.";
  if (std::isinf(fastest.k))
    return fmt::format("The shortest grow fastest, at up to {:.6g}, so the "
                       "model sets no wavelength and the cells will.",
                       fastest.growth);
  if (fastest.k == 0)
    return "None grows faster than a uniform disturbance.";
  return fmt::format(
      "The fastest has k = {:.6g}, or wavelength {:.6g}, and grows at {:.6g}; "
      "{}.",
      fastest.k, full_turn(fastest.k), fastest.growth,
      fastest.frequency == 0
          ? "it stands still"
          : fmt::format("it travels or pulses, with period {:.4g}",
                        full_turn(fastest.frequency)));
}

std::string room_in_words(const PatternFit &fit, const Dispersion &dispersion) {
  if (fit.on_patches)
    return fit.large_enough
               ? "A pattern can grow on these patches."
               : "No pattern of these patches grows, so they will stay alike.";
  if (!fit.in_box && !fit.large_enough)
    return fmt::format(
        "The domain is {:.4g} across, which is too small for a growing wave "
        "unless it winds or has narrows. A run will tell.",
        fit.extent);
  if (const auto &mode = fit.fastest_mode) {
    std::vector<std::string> numbers;
    for (const double m : mode->numbers)
      numbers.push_back(fmt::format("{:.0f}", m));
    return fmt::format("The box is large enough: of the waves that fit it, "
                       "mode ({}) grows fastest, at {:.6g}.",
                       join(numbers, ", "), mode->wave.growth);
  }
  if (fit.large_enough)
    return fmt::format("The domain, {:.4g} across, is large enough.",
                       fit.extent);
  return fmt::format(
      "No growing wave fits the domain, which is {:.4g} across, so it will "
      "stay uniform. A side of {:.4g}, or any multiple, holds the fastest.",
      fit.extent, full_turn(dispersion.fastest.k));
}

std::string cells_in_words(const PatternFit &fit) {
  if (fit.cells_per_wavelength == 0)
    return "No cells are small enough.";
  if (fit.cells_small_enough)
    return fmt::format("The cells are small enough, at {:.3g} to a wavelength.",
                       fit.cells_per_wavelength);
  if (fit.cells_per_wavelength >= least_cells_per_wavelength)
    return "But no wave of its lattice falls in the band: use more cells.";
  return fmt::format(
      "The cells are too large, at {:.3g} to a wavelength: make them smaller "
      "than {:.3g}.",
      fit.cells_per_wavelength,
      fit.cell_size * fit.cells_per_wavelength / least_cells_per_wavelength);
}

} // namespace

std::string outlook_in_brief(const Model &model,
                             const EquilibriumFindings &found) {
  const Equilibrium &equilibrium = found.equilibrium;
  std::string words = name_of(equilibrium.stability);
  if (equilibrium.dimension > 0)
    words += equilibrium.dimension == 1 ? "; one of a line" : "; one of many";
  if (found.is_turing_unstable())
    return words + (std::isinf(found.dispersion->fastest.growth)
                        ? " if mixed; ill posed in space"
                        : " if mixed; forms patterns");
  if (equilibrium.stability != Stability::unstable)
    return words;
  std::vector<int> invaders;
  for (const Invasion &invasion : found.local.invasions)
    if (invasion.growth > 0)
      invaders.insert(invaders.end(), invasion.species.begin(),
                      invasion.species.end());
  if (!invaders.empty())
    return words + "; " + species_in_words(model, invaders) + " can invade";
  if (!equilibrium.has_jacobian())
    return words;
  return words +
         (equilibrium.eigenvalues[0].imag() == 0 ? "" : "; swings grow");
}

std::string stability_in_words(const Equilibrium &equilibrium) {
  if (equilibrium.stability == Stability::undetermined)
    return "undetermined: the kinetics have no derivative here, and their "
           "one-sided derivatives do not decide the fate of a small "
           "disturbance.";
  if (!equilibrium.has_jacobian())
    return equilibrium.stability == Stability::stable
               ? "stable: by the one-sided derivatives of the kinetics, a "
                 "small "
                 "disturbance in any direction fades."
               : "unstable: by the one-sided derivatives of the kinetics, a "
                 "small "
                 "disturbance in some direction grows.";
  if (equilibrium.eigenvalues.empty())
    return "stable: the conserved totals leave nothing free to change.";
  const Complex leading = equilibrium.eigenvalues.front();
  const std::string swings =
      leading.imag() == 0 ? ""
                          : fmt::format(" in swings of period {:.4g}",
                                        full_turn(std::abs(leading.imag())));
  if (equilibrium.stability == Stability::marginal)
    return "marginal: to first order a small disturbance stays as it is" +
           swings + ", so the eigenvalues do not decide its fate.";
  const bool fades = equilibrium.stability == Stability::stable;
  return fmt::format("{}: a small disturbance {}{}, with a {} time of {:.3g}.",
                     name_of(equilibrium.stability),
                     fades ? "fades" : "can grow", swings,
                     fades ? "halving" : "doubling",
                     std::numbers::ln2 / std::abs(leading.real()));
}

std::string invasion_in_words(const Model &model, const Invasion &invasion) {
  if (std::isnan(invasion.growth))
    return "For " + species_in_words(model, invasion.species) +
           " there is no single, finite growth rate when rare.";
  return fmt::format("{}{} {}: growth rate {:.6g} when rare.",
                     species_in_words(model, invasion.species),
                     invasion.species.size() > 1 ? " together" : "",
                     invasion.growth > 0   ? "can invade"
                     : invasion.growth < 0 ? "cannot invade"
                                           : "may or may not invade",
                     invasion.growth);
}

std::vector<std::string> waves_in_words(const EquilibriumFindings &found) {
  if (!found.equilibrium.has_jacobian())
    return {"Not analysed, since the kinetics have no derivative here."};
  if (!found.dispersion)
    return {"Not analysed, since transport has no single, finite rate here."};
  const Dispersion &dispersion = *found.dispersion;
  if (dispersion.bands.empty())
    return {"No wave grows, so movement makes no pattern from this state."};
  std::vector<std::string> bands;
  for (const Band &band : dispersion.bands)
    bands.push_back(band_in_words(band));
  std::vector<std::string> paragraphs{fmt::format(
      "{}Waves grow for {}. {}",
      found.is_turing_unstable() ? "Turing instability: movement breaks up a "
                                   "state that is stable when mixed. "
                                 : "",
      join(bands, " and for "), fastest_in_words(dispersion.fastest))};
  if (found.fit)
    paragraphs.push_back(
        room_in_words(*found.fit, dispersion) +
        (found.fit->on_patches ? "" : " " + cells_in_words(*found.fit)));
  return paragraphs;
}

} // namespace warren
