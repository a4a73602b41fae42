#include "studies/sensitivity/sensitivity.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "studies/sensitivity/steady_sensitivities.hpp"
#include "studies/sensitivity/variation.hpp"

namespace warren {
namespace {

Matrix unknown_derivatives(const Model &model) {
  return Matrix::Constant(model.n_species(), std::ssize(model.parameters), NAN);
}

void set_column(Matrix &derivatives, int parameter,
                const std::vector<double> &column) {
  for (int s = 0; s < derivatives.rows(); ++s)
    derivatives(s, parameter) = column[s] + 0.0; // No -0.
}

std::vector<double> peaks_of(const Trajectory &trajectory) {
  std::vector<double> peaks(trajectory.states[0].size());
  for (const std::vector<double> &state : trajectory.states)
    for (std::size_t s = 0; s < peaks.size(); ++s)
      peaks[s] = std::max(peaks[s], std::abs(state[s]));
  std::ranges::replace(peaks, 0.0, 1.0);
  return peaks;
}

/// Fills the parameter's column, as far as it can. Returns the reason for a gap
/// at single times, if there is one.
std::string fill_column(Variation &variation, const Trajectory &trajectory,
                        const std::vector<double> &peaks, int parameter,
                        std::vector<Matrix> &derivatives, Progress &progress) {
  constexpr double largest_drift = 1e-4;
  std::string gap;
  for (std::size_t i = 0; i < trajectory.times.size(); ++i) {
    const double time = trajectory.times[i];
    if (progress.cancelled())
      throw NoDerivative("the command was interrupted");
    progress.report("Differentiating",
                    (parameter + static_cast<double>(i) /
                                     static_cast<double>(derivatives.size())) /
                        static_cast<double>(derivatives[i].cols()));
    variation.advance(time);
    // The two runs took different steps, so they differ by about their error.
    for (std::size_t s = 0; s < peaks.size(); ++s)
      if (std::abs(variation.densities()[s] - trajectory.states[i][s]) >
          largest_drift * peaks[s])
        throw NoDerivative(fmt::format(
            "from time {:.7g} the trajectory itself is too sensitive "
            "to follow, as in chaos",
            time));
    const std::vector<double> column = variation.sensitivities();
    set_column(derivatives[i], parameter, column);
    if (gap.empty() && !are_finite(column))
      gap = fmt::format(
          "it moves an event or a switch that falls on a frame, first at time "
          "{:.7g}; the other frames have theirs",
          time);
  }
  return gap;
}

bool shapes_a_map(WellMixed well_mixed, int parameter) {
  try {
    well_mixed.set_parameter(parameter,
                             well_mixed.model().parameters[parameter].value);
  } catch (const InputError &) {
    return true;
  }
  return false;
}

} // namespace

Sensitivity::Sensitivity(const WellMixed &well_mixed, SettingFormulas formulas)
    : well_mixed_(&well_mixed), formulas_(std::move(formulas)) {}

void Sensitivity::check_followed(int parameter) const {
  const auto follows = [&](Expr e) {
    return follows_parameter(*well_mixed_, parameter, e);
  };
  if (shapes_a_map(*well_mixed_, parameter))
    throw NoDerivative(
        "it shapes a map, and the well-mixed model keeps only the map's mean");
  if (!well_mixed_->note().empty() &&
      std::ranges::any_of(formulas_.domain_settings, follows))
    throw NoDerivative("it shapes the domain over which means are taken");
}

TrajectorySensitivity Sensitivity::along(const Trajectory &trajectory,
                                         double tolerance,
                                         Progress &progress) const {
  TrajectorySensitivity result;
  if (trajectory.times.empty())
    return result;
  result.derivatives.assign(trajectory.times.size(),
                            unknown_derivatives(well_mixed_->model()));
  const std::vector<double> peaks = peaks_of(trajectory);
  const auto follow = [&](int parameter, double least_share) {
    Variation variation(
        *well_mixed_, formulas_, parameter,
        {trajectory.times.back(), tolerance, peaks, least_share});
    return fill_column(variation, trajectory, peaks, parameter,
                       result.derivatives, progress);
  };
  for (int k = 0; k < result.derivatives[0].cols(); ++k) {
    std::string reason;
    try {
      check_followed(k);
      if (follows_parameter(*well_mixed_, k, formulas_.start))
        throw NoDerivative("it sets the time of the start");
      try {
        reason = follow(k, 1e-4);
      } catch (const ComputationError &) {
        // No step is short enough for a derivative that leaves zero with a jump
        // in its rate, unless its error is measured against the density.
        reason = follow(k, 1);
      }
    } catch (const NoDerivative &error) {
      reason = error.what();
    } catch (const ComputationError &error) {
      const std::string message = error.what();
      reason =
          "their integration failed: " + message.substr(0, message.find(". "));
    }
    if (!reason.empty())
      result.missing.push_back({k, reason});
  }
  return result;
}

EquilibriumSensitivity Sensitivity::at(const Equilibrium &equilibrium) const {
  EquilibriumSensitivity result{unknown_derivatives(well_mixed_->model())};
  const std::vector<ConservedTotal> totals = well_mixed_->conserved_totals();
  for (int k = 0; k < result.derivatives.cols(); ++k) {
    try {
      check_followed(k);
      set_column(result.derivatives, k,
                 steady_sensitivities(*well_mixed_, totals, equilibrium, k));
    } catch (const NoDerivative &error) {
      result.missing.push_back({k, error.what()});
    }
  }
  return result;
}

double elasticity(double derivative, double density, double parameter) {
  return density == 0 ? NAN : parameter * (derivative / density) + 0.0;
}

std::vector<Influence>
rank_parameters(const Model &model, std::span<const std::vector<double>> states,
                std::span<const Matrix> derivatives) {
  std::vector<Influence> ranking;
  for (int k = 0; k < std::ssize(model.parameters); ++k) {
    Influence &influence = ranking.emplace_back(Influence{k});
    for (int s = 0; s < model.n_species(); ++s) {
      double effect = 0;
      double density = 0;
      std::size_t known = 0;
      for (std::size_t i = 0; i < states.size(); ++i)
        if (!std::isnan(derivatives[i](s, k))) {
          effect = std::hypot(effect, derivatives[i](s, k));
          density = std::hypot(density, states[i][s]);
          ++known;
        }
      if (2 * known <= states.size()) {
        influence = {k, -1, NAN};
        break;
      }
      const double size =
          std::abs(elasticity(effect, density, model.parameters[k].value));
      if (size > influence.size)
        influence = {k, s, size};
    }
  }
  std::ranges::stable_sort(
      ranking, std::greater(), [](const Influence &influence) {
        // Single precision, so that round-off does not decide between equals.
        return std::isnan(influence.size) ? -1
                                          : static_cast<float>(influence.size);
      });
  return ranking;
}

} // namespace warren
