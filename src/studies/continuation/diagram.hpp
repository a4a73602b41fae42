#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/equilibria/stability.hpp"

namespace warren {

// Throughout, `value` is that of the parameter p which is varied.

struct SteadyState {
  double value = 0;
  std::vector<double> state;
  double growth =
      0; ///< The greatest real part of an eigenvalue; NaN at a kink.
  Stability stability = Stability::marginal;
  bool forms_patterns = false; ///< Stable when mixed, but not with movement.
};

/// A curve of equilibria with the same species present, in order along it.
using Branch = std::vector<SteadyState>;

enum class PointType : std::uint8_t {
  hopf,
  fold,
  transcritical,
  pitchfork,
  turing
};
enum class Criticality : std::uint8_t {
  supercritical,
  subcritical,
  degenerate
};

/// With null vectors J v = 0 and w J = 0, where |v| = 1 and w.v = 1.
struct Sotomayor {
  std::vector<double> v, w;
  double w_fp = NAN;    ///< w.f_p
  double w_dfp_v = NAN; ///< w.Df_p v
  double w_d2f = NAN;   ///< w.D2f(v, v)
  double cubic = NAN; ///< w.D3f(v, v, v), with what the other modes feed back.
  /// What must not vanish for the point to unfold with p. At a fold it is
  /// w.f_p. Where branches cross it is d lambda/dp = w.Df_p v + w.D2f(v,
  /// du/dp), along the branch on the face, or else the one whose state changes
  /// least.
  double transversality = NAN;
};

struct BifurcationPoint {
  PointType type = PointType::fold;
  double value = 0;
  std::vector<double> state;
  int branch = 0;
  /// Of Hopf points and pitchforks, and of any point that is degenerate.
  std::optional<Criticality> criticality;
  double frequency = NAN;      ///< Angular; of a Hopf point.
  double crossing_speed = NAN; ///< d Re(lambda)/dp; of a Hopf point.
  double first_lyapunov = NAN; ///< For an eigenvector of length 1.
  double wavenumber = NAN;     ///< Of a Turing point.
  std::optional<Sotomayor> sotomayor;
};

/// What happens to a family of cycles at one of its members.
enum class CycleEvent : std::uint8_t {
  none,
  fold,
  period_doubling,
  torus,
  invasion, ///< An absent species begins or ceases to grow.
  branching ///< A multiplier passes 1, though the family does not turn.
};

struct Cycle {
  double value = 0;
  double period = 0;
  std::vector<double> min, max;
  /// The moduli of the Floquet multipliers, largest first: those of absent
  /// species too, but not the 1 along the orbit.
  std::vector<double> multipliers;
  Stability stability = Stability::marginal;
  CycleEvent event = CycleEvent::none;
};

enum class FamilyEnd : std::uint8_t {
  hopf,
  range,
  homoclinic, ///< Or heteroclinic: the period grows without bound.
  face,       ///< It merges with a cycle of fewer species.
  vertical,   ///< All its cycles lie at one value, as round a centre.
  extreme,    ///< A density leaves what a double can hold.
  halving,    ///< It meets the period doubling from which it sprang.
  closed,     ///< It returns to where it began.
  stalled,
  interrupted
};

struct CycleFamily {
  struct End {
    FamilyEnd reason = FamilyEnd::stalled;
    double value = 0;
  };
  End start, end;
  std::vector<Cycle> cycles; ///< In order along the family.
};

/// A stable state that was continued.
struct Attractor {
  std::vector<int> species; ///< Those present.
  bool cycles = false;
  bool forms_patterns = false;

  bool operator==(const Attractor &) const = default;
};

/// The end of one long integration.
struct LongRun {
  double value = 0;
  double duration = 0;
  bool unbounded = false;
  std::string failure; ///< Why the integration stopped early, if it did.
  std::vector<int> survivors;
  std::vector<double> min, max; ///< Over the second half of the run.
  std::vector<double> state;    ///< At the end.
};

/// A part of the range over which the stable states stay the same in kind.
struct ParameterInterval {
  double from = 0;
  double to = 0;
  std::vector<Attractor> attractors;
  /// Whether some equilibrium is neither stable nor unstable, like a centre.
  bool has_neutral_state = false;
  /// Whether some equilibrium lies on a kink, where eigenvalues tell nothing.
  bool has_undetermined_state = false;
  std::vector<LongRun> runs; ///< Where no attractor grew from the branches.
};

struct Diagram {
  std::vector<Branch> branches;
  std::vector<BifurcationPoint> points; ///< By rising value.
  std::vector<CycleFamily> families;
  std::vector<ParameterInterval> intervals;
  Warnings warnings;
  /// If so, the rest is what was finished, and there are no intervals.
  bool interrupted = false;
};

/// The equilibria of kinetics that do not use time, their bifurcations and
/// their cycles, as one parameter runs from low to high. Only species that may
/// go negative are followed below zero. Throws InputError for a parameter that
/// shapes a map.
Diagram trace_diagram(const WellMixed &model, int parameter, double low,
                      double high, Progress &progress = no_progress());

// As in the JSON report.
const char *name_of(PointType type);
const char *name_of(Criticality criticality);
const char *name_of(CycleEvent event);
const char *name_of(FamilyEnd end);

} // namespace warren
