#pragma once

#include "methods/continuum/point_function.hpp"

namespace warren::continuum {

/// By equation s, then part a: the g_sa of
///
///   F_is = integral over the reference element of sum_a g_sa part_a(phi_i).
///
/// An equation with one part has a source and no flux, and one with none is
/// left out.
using Integrand = std::vector<std::vector<Expr>>;

/// The expression with max(u, 0) in place of each species that is marked.
Expr at_non_negative(Expr expression, const std::vector<bool> &non_negative);

/// Assembles F and its exact Jacobian, for this rank's nodes.
class WeakForm {
public:
  /// The species marked `non_negative` enter as max(u, 0), though their
  /// gradients enter as they are. The Jacobian is by the species that it lists.
  WeakForm(const Integrand &integrand, const std::vector<bool> &non_negative);

  /// For these blocks only, which must stay where they are. Unrolling takes
  /// longer to compile, and so pays only for a large domain.
  void compile(std::span<const ElementBlock> blocks, bool may_unroll,
               Warnings &warnings);
  [[nodiscard]] bool is_compiled() const { return values_.is_compiled(); }

  /// `f` is by node, then equation.
  void add_rates(ElementBlock &block, const State &state, ThreadPool &pool,
                 std::span<double> f) const;

  /// As SemiDiscreteSystem::jacobian.
  void add_jacobian(ElementBlock &block, const State &state, ThreadPool &pool,
                    std::span<double> blocks) const;

private:
  /// The derivatives of an equation's parts by a species' parts, as outputs of
  /// derivatives_ from `first` on, by the former and then the latter.
  struct Coupling {
    std::size_t species;
    std::size_t first;
    std::size_t n_trial_parts;
  };
  struct Equation {
    std::size_t first; ///< Among the outputs of values_.
    std::size_t n_parts;
    std::vector<Coupling> couplings;
    std::vector<std::size_t> in_block; ///< Where each coupling goes.
  };

  std::vector<Expr> list_values(const Integrand &integrand,
                                const std::vector<bool> &non_negative);
  std::vector<Expr> list_derivatives(const Integrand &integrand,
                                     const std::vector<bool> &non_negative);
  [[nodiscard]] std::vector<Expr>
  unrolled_values(const ElementBlock &block) const;
  [[nodiscard]] std::vector<Expr>
  unrolled_jacobian(const ElementBlock &block) const;
  void add_rows(const ElementBlock &block, std::size_t batch, std::size_t s,
                const Lanes *derivatives, std::span<double> blocks) const;

  std::vector<Equation> equations_;
  PointFunction values_;
  PointFunction derivatives_;

  /// An element's part of F by node and equation, and of the Jacobian by pair
  /// of nodes and coupling, for the blocks that are unrolled.
  using ByBlock = std::map<const ElementBlock *, PointFunction>;
  ByBlock element_values_;
  ByBlock element_jacobians_;
  std::vector<std::size_t> in_block_; ///< That of all equations.
};

} // namespace warren::continuum
