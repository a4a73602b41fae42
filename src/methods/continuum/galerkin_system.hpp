#pragma once

#include "methods/continuum/fixed_values.hpp"
#include "methods/continuum/weak_form.hpp"

namespace warren::continuum {

/// M du/dt = F, where for each shape function phi_i and species s
///
///   F_is = integral(phi_i f_s - grad phi_i . sum_q D_sq grad q)
///          + integral over the boundary of (phi_i * inward flux of s),
///
/// and M_ij = integral(phi_i phi_j). Every call is collective.
class GalerkinSystem final : public SemiDiscreteSystem {
public:
  /// `problem` must outlive the system.
  GalerkinSystem(const Problem &problem, Warnings &warnings);

  [[nodiscard]] const std::vector<std::string> &species() const override {
    return problem_.model.species;
  }
  [[nodiscard]] int dimension() const override { return dofs_.dimension(); }
  [[nodiscard]] const Pattern &pattern() const override {
    return subdomain_.pattern();
  }
  [[nodiscard]] std::span<const double> mass() const override { return mass_; }
  void residual(double time, std::span<const double> u,
                std::span<double> f) override;
  void jacobian(double time, std::span<const double> u,
                std::span<double> blocks) override;
  [[nodiscard]] bool uses_time() const override { return uses_time_; }
  [[nodiscard]] std::span<const std::size_t> fixed() const override {
    return fixed_.unknowns();
  }
  void fixed_values(double time, std::span<double> values) override {
    fixed_.evaluate(time, values);
  }
  [[nodiscard]] std::vector<Expr> switching_functions() const override;
  ThreadPool *pool() override { return &pool_; }

  [[nodiscard]] const Maps &maps() const { return maps_; }
  [[nodiscard]] ranks::Share own() const { return subdomain_.own(); }
  [[nodiscard]] bool is_compiled() const { return interior_.is_compiled(); }
  /// By species: whether the equations keep it so.
  [[nodiscard]] const std::vector<bool> &non_negative() const {
    return non_negative_;
  }

  /// This rank's unknowns at the start.
  std::vector<double> initial_state();

  /// Where an undershoot makes the expression undefined, as it does sqrt(u), it
  /// is taken at max(u, 0).
  double integrate(Expr expression, double time, std::span<const double> u);

  /// Whether anything that D's species block depends on can change.
  [[nodiscard]] bool diffusion_changes() const { return diffusion_changes_; }

  struct Trouble {
    std::string description; ///< The eigenvalue, with its position and state.
    Location location;       ///< Of a term of D's least diagonal entry.
  };
  /// The worst quadrature point of all ranks, if D is ill-posed at any.
  std::optional<Trouble> find_ill_posed(double time, std::span<const double> u);

private:
  struct BoundaryFlux {
    WeakForm form;
    std::vector<ElementBlock> blocks;
  };

  void add_boundary_flux(const BoundaryPatch &patch);
  using Assembly = void (WeakForm::*)(ElementBlock &, const State &,
                                      ThreadPool &, std::span<double>) const;
  /// Sums over the interior and the boundary.
  void assemble(Assembly add, double time, std::span<const double> u,
                std::span<double> sums);
  State state_of(double time, std::span<const double> u);

  const Problem &problem_;
  DofHandler dofs_;
  Maps maps_;
  Subdomain subdomain_;
  ThreadPool pool_;
  std::vector<bool> non_negative_;
  std::vector<DiffusionTerm> terms_;
  WeakForm interior_;
  PointFunction diffusion_; ///< D's species block, and then the species.
  FixedValues fixed_;
  std::vector<ElementBlock> blocks_;
  std::vector<BoundaryFlux> boundary_fluxes_;
  std::vector<double> mass_;
  bool uses_time_ = false;
  bool diffusion_changes_ = false;
};

} // namespace warren::continuum
