// Derivatives by parameters. Those that are defined through a parameter follow
// it, as they do under --set.

#pragma once

#include "methods/well_mixed/trajectory.hpp"
#include "model/setting_formulas.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren {

/// Why some derivatives by one parameter are NaN.
struct MissingDerivative {
  int parameter = 0;
  std::string reason; ///< A clause, such as "it shapes a map".
};

struct TrajectorySensitivity {
  std::vector<Matrix> derivatives; ///< By time: du_s/dp_k in row s, column k.
  std::vector<MissingDerivative> missing;
};

struct EquilibriumSensitivity {
  Matrix derivatives; ///< du_s/dp_k in row s, column k.
  std::vector<MissingDerivative> missing;
};

class Sensitivity {
public:
  /// The model must outlive this.
  Sensitivity(const WellMixed &well_mixed, SettingFormulas formulas);

  /// At the times of the model's trajectory, which are held fixed. If it is
  /// cancelled, the parameters that are not finished count as missing.
  [[nodiscard]] TrajectorySensitivity
  along(const Trajectory &trajectory, double tolerance,
        Progress &progress = no_progress()) const;

  /// With the conserved totals of the initial state, which may move too.
  [[nodiscard]] EquilibriumSensitivity at(const Equilibrium &equilibrium) const;

private:
  /// Throws if the model has lost part of the parameter's effect.
  void check_followed(int parameter) const;

  const WellMixed *well_mixed_;
  SettingFormulas formulas_;
};

/// (p/u) du/dp: the per cent by which u changes for one per cent of p. NaN
/// where u is zero.
double elasticity(double derivative, double density, double parameter);

struct Influence {
  int parameter = 0;
  int species = -1; ///< On which it is greatest; -1 if it has none.
  double size = 0;  ///< NaN if it is unknown.
};

/// The parameters, by falling influence
///
///   max over species of |p| rms(du/dp) / rms(u),
///
/// over the states at which the derivative exists. For one state that is the
/// size of the elasticity. It is unknown, and comes last, unless
/// most states have derivatives.
std::vector<Influence>
rank_parameters(const Model &model, std::span<const std::vector<double>> states,
                std::span<const Matrix> derivatives);

} // namespace warren
