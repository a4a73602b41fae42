#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "methods/well_mixed/integrator.hpp"
#include "model/model.hpp"
#include "solvers/dense/dense.hpp"
#include "symbolic/program.hpp"

namespace warren {

class Domain;

/// How the well-mixed model differs from the file's, beyond having no space.
struct Simplifications {
  /// A field or a position was replaced by its mean. An uneven start does not
  /// count, since it leaves the equations as they are.
  bool is_averaged = false;
  bool has_averaged_kinetics = false; ///< That happened in the kinetics.
  bool omits_boundaries = false;
};

/// A model with its fields, positions and initial densities replaced by their
/// means. Every expression then uses only species, parameters and time.
struct AveragedModel {
  Model model; ///< Without fields or boundaries.
  double start = 0;
  /// Says what was replaced, for the report. Empty if nothing varied.
  std::string note;
  /// Parameters that shape a map, as w does in exp(-x^2/w). The means cannot
  /// follow these, as they do one that scales a map or adds to it.
  std::vector<int> shaping_parameters;
  Simplifications simplifications;
};

/// Asks for the domain only if something varies over it. Warns if the kinetics
/// do, since a source and a sink can average to neither. Throws InputError.
AveragedModel average_over_domain(const Model &model, double start,
                                  const std::function<const Domain &()> &domain,
                                  Warnings &warnings);

/// sum_s weights[s] u_s = value, for all time.
struct ConservedTotal {
  std::vector<double> weights;
  double value = 0; ///< At the initial state.
};

/// The well-mixed model, du/dt = f(u). Parameters stay symbols in its
/// expressions and are read when it is evaluated, so changing one is cheap. So
/// is a copy.
class WellMixed {
public:
  explicit WellMixed(AveragedModel averaged);

  /// The averaged model, with the present values of the parameters.
  [[nodiscard]] const Model &model() const { return averaged_.model; }
  [[nodiscard]] const std::string &note() const { return averaged_.note; }
  [[nodiscard]] const Simplifications &simplifications() const {
    return averaged_.simplifications;
  }
  [[nodiscard]] double start() const { return averaged_.start; }
  [[nodiscard]] int n_species() const { return model().n_species(); }
  [[nodiscard]] bool uses_time() const; ///< In the kinetics.

  /// Gives a parameter a value, and itself as its formula. The parameters,
  /// means and initial densities that depend on it follow. Throws InputError
  /// for one that shapes a map.
  void set_parameter(int index, double value);

  /// The expression with the formulas of the parameters that depend on this one
  /// written out, so that its derivative by this one is the whole effect.
  [[nodiscard]] Expr in_terms_of(int parameter, Expr expression) const;

  // As expressions. Matrices run row after row.
  [[nodiscard]] const std::vector<Expr> &rate_expressions() const {
    return rates_;
  }
  [[nodiscard]] const std::vector<Expr> &diffusion_expressions() const {
    return diffusion_;
  }
  [[nodiscard]] std::vector<Expr> initial_expressions() const;

  // As numbers. Where absent species make a formula meaningless, as in u log(u)
  // or u v/(u + v), f and its Jacobian take their limits from inside. A slope
  // that has no bound there, like that of sqrt(u), is large but finite.
  void rates(std::span<const double> u, std::span<double> result,
             double time = 0) const;
  [[nodiscard]] std::vector<double> rates(std::span<const double> u,
                                          double time = 0) const;
  [[nodiscard]] Matrix jacobian(std::span<const double> u,
                                double time = 0) const;
  /// Whether the Jacobian tells how absent species fare when they arrive
  /// together. It does not at the origin of u v/(u + v), nor for sqrt(u).
  [[nodiscard]] bool is_smooth_at(std::span<const double> u) const;
  /// The species block of D.
  [[nodiscard]] Matrix diffusion(std::span<const double> u,
                                 double time = 0) const;
  [[nodiscard]] std::vector<double> observables(std::span<const double> u,
                                                double time = 0) const;
  [[nodiscard]] std::vector<double> initial_state() const;

  /// A basis of them, at the present parameters. Worked out at each call.
  [[nodiscard]] std::vector<ConservedTotal> conserved_totals() const;

  /// For other expressions of the species, the parameters and time.
  [[nodiscard]] Program program_for(std::span<const Expr> outputs) const;
  void evaluate(const Program &program, std::span<const double> u,
                std::span<double> result, double time = 0) const;

  /// The equations at the present parameters, for an Integrator that starts at
  /// `from`, or at any state with the same species non-negative.
  [[nodiscard]] OdeProblem system(std::span<const double> from) const;

  /// From the initial state and time. The events must outlive it.
  [[nodiscard]] Integrator
  integrator(double tolerance = well_mixed_tolerance,
             const std::vector<Event> &events = {}) const;

private:
  AveragedModel averaged_;
  std::vector<double> parameters_;
  std::vector<Expr> rates_;
  std::vector<Expr> jacobian_;
  std::vector<Expr> diffusion_;
  Program rates_program_;
  Program jacobian_program_;
  Program diffusion_program_;
  Program observables_program_;
  std::shared_ptr<const WellMixedSystem> system_; ///< To copy from.
};

} // namespace warren
