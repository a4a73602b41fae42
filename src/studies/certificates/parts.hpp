#pragma once

#include "studies/certificates/certificates.hpp"
#include "studies/certificates/kinetics.hpp"
#include "studies/certificates/weights.hpp"

// Each of these may throw GiveUp. All but the first presume positivity.
namespace warren::proof {

Certificate positivity(const Kinetics &kinetics);

/// It has the figure "bound" if one bound serves all orbits with the initial
/// conserved totals.
Certificate boundedness(const Kinetics &kinetics);

/// An invariant face with two dimensions, within the conserved totals.
struct Plane {
  Face face;
  bool has_no_cycle = false;
  std::string working;
};

std::vector<Plane> planes_of(const Kinetics &kinetics,
                             const Equilibria &equilibria);

/// What the later certificates build on.
struct Known {
  const Kinetics &kinetics;
  const Equilibria &equilibria;
  bool has_bound = false;
  std::vector<Plane> planes;
};

/// Of the species on an invariant face, when the others are absent.
Certificate persistence(const Known &known, const Face &face);

Certificate dulac(const Known &known);

/// The trace and determinant of the Jacobian on a face of two species.
struct PlanarJacobian {
  Interval trace = Interval::everything();
  Interval determinant = Interval::everything();
};

/// For each listed equilibrium with just these species.
std::vector<PlanarJacobian> planar_jacobians(const Kinetics &kinetics,
                                             const Equilibria &equilibria,
                                             const Face &face);

Certificate global_stability(const Known &known, const Equilibrium &equilibrium,
                             const Certificate &persistence);

/// The model near one equilibrium, without the species that totals fix.
struct Reduced {
  const Kinetics &kinetics;
  std::vector<double> state;
  Box box; ///< Holds the exact equilibrium; empty if none is known.
  std::vector<int> species;
  std::vector<Fraction> rates; ///< By the species' own index.
};

/// Volterra's function with Sylvester's test. The species in `squared` have a
/// square in place of the logarithm.
std::optional<Certificate> by_sylvester(const Reduced &model,
                                        const Face &squared);

/// The result of a step, or an empty one if it gives up within so much work.
template <class Step>
auto within(std::int64_t work, const Step &step) -> decltype(step()) {
  try {
    const WorkLimit limit(work);
    return step();
  } catch (const GiveUp &) {
    return {};
  }
}

inline Figure one_number(std::string name, double value) {
  return {std::move(name), {value}, false};
}

} // namespace warren::proof
