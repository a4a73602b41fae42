// The test functions are the eigenvalues' real parts, in falling order within
// each block of the Jacobian. They are continuous along a curve, and unlike
// Hurwitz's determinant none vanishes at a neutral saddle.

#include "studies/continuation/branch_points.hpp"

#include <algorithm>
#include <map>

#include "studies/continuation/normal_form.hpp"
#include "studies/continuation/zeros.hpp"
#include "studies/equilibria/dispersion.hpp"

namespace warren::continuation {
namespace {

class Surveyor {
public:
  Surveyor(const Sweep &sweep, const Curve &curve)
      : sweep_(sweep), curve_(curve),
        blocks_(sweep.blocks(present_in(curve[0].state))),
        has_transport_(std::ranges::any_of(
            sweep.pot_at(curve[0].value).diffusion_expressions(),
            [](Expr entry) { return !entry.is(0); })) {}

  SurveyedCurve run() {
    const Tests real_parts = [&](const Node &node) {
      return spectrum(node).real_parts;
    };
    for (const Zero &zero : find_zeros(sweep_, curve_, real_parts, 1e-6))
      add_crossing(zero);
    mark_other_turns();
    const Tests waves = [&](const Node &node) {
      const Wave wave = fastest_wave(node);
      return std::vector<Reading>{{wave.growth, 0}};
    };
    if (has_transport_)
      for (const Zero &zero : find_zeros(sweep_, curve_, waves, 1e-9))
        add_turing(zero);
    list_members();
    return std::move(result_);
  }

private:
  struct Spectrum {
    std::vector<Complex> values;
    std::vector<Reading> real_parts;
  };

  [[nodiscard]] Spectrum spectrum(const Node &node) const {
    const Matrix jacobian = sweep_.linearise(node.state, node.value).jacobian;
    Spectrum result;
    for (const Group &block : blocks_) {
      const std::vector<Complex> values =
          eigenvalues(block_of(jacobian, block));
      // Round-off follows the gains and losses that cancel in a growth rate.
      double turnover = 0;
      for (const int s : block)
        for (int q = 0; q < jacobian.rows && node.state[s] != 0; ++q)
          if (node.state[q] != 0)
            turnover +=
                std::abs(jacobian(s, q)) * node.state[q] / node.state[s];
      for (const Complex value : values)
        turnover += std::abs(value);
      for (const Complex value : values) {
        result.values.push_back(value);
        result.real_parts.push_back(
            {value.real(), 1e-11 * std::abs(value) + 1e-14 * turnover});
      }
    }
    return result;
  }

  [[nodiscard]] SteadyState when_mixed(const Node &node) const {
    SteadyState member{node.value, node.state, -HUGE_VAL, Stability::stable};
    for (const auto &[growth, noise] : spectrum(node).real_parts) {
      member.growth = std::max(member.growth, growth);
      if (growth > noise)
        member.stability = Stability::unstable;
      else if (!(growth < -noise) && member.stability == Stability::stable)
        member.stability = Stability::marginal;
    }
    if (member.stability == Stability::stable &&
        !sweep_.pot_at(node.value).is_smooth_at(node.state))
      member.stability = Stability::marginal;
    return member;
  }

  /// Its growth is positive unless both the mixed state and every wave decay.
  Wave fastest_wave(const Node &node) {
    const auto [place, is_new] = waves_.try_emplace({node.value, node.state});
    Wave &wave = place->second;
    if (!is_new)
      return wave;
    const SteadyState mixed = when_mixed(node);
    if (mixed.stability != Stability::stable)
      return wave = {0, 1};
    const WellMixed &pot = sweep_.pot_at(node.value);
    const Matrix jacobian = pot.jacobian(node.state);
    const Matrix diffusion = pot.diffusion(node.state);
    wave = {0, mixed.growth};
    if (!jacobian.is_finite() || !diffusion.is_finite())
      return wave;
    const Dispersion found =
        DispersionRelation(jacobian, diffusion,
                           sweep_.n_totals() > 0
                               ? pot.conserved_totals()
                               : std::vector<ConservedTotal>(),
                           node.state)
            .survey();
    if (!found.bands.empty() || found.fastest.growth < 0)
      wave = found.fastest;
    if (std::isinf(wave.growth))
      wave.growth = 1;
    return wave;
  }

  void add_crossing(const Zero &zero) {
    const Complex crossing = spectrum(zero.node).values[zero.test];
    if (zero.jumps) {
      result_.kinks.push_back(zero.node.value);
      marks_.push_back(zero);
      return;
    }
    BifurcationPoint point{PointType::hopf, zero.node.value, zero.node.state};
    if (std::abs(crossing.imag()) > 1e-7 * zero.rate) {
      point.frequency = std::abs(crossing.imag());
      point.crossing_speed = zero.speed;
      if (!is_known(point))
        describe_hopf(sweep_, point);
    } else {
      const bool folds = zero.turns && is_among_present(zero);
      point.type = folds ? PointType::fold : PointType::transcritical;
      describe_zero(sweep_, zero.rate, point);
    }
    if (!is_known(point)) {
      result_.points.push_back(std::move(point));
      marks_.push_back(zero);
    }
  }

  /// A pitchfork's side branch turns where no eigenvalue changes sign. The
  /// point itself is found on the other branch.
  void mark_other_turns() {
    const Tests rise = [](const Node &node) {
      return std::vector<Reading>{{node.tangent.back(), 1e-6}};
    };
    for (std::size_t k = 0; k + 1 < curve_.size(); ++k) {
      if (curve_[k].tangent.back() * curve_[k + 1].tangent.back() >= 0 ||
          std::ranges::count(marks_, k, &Zero::segment) > 0)
        continue;
      for (Zero &turn :
           find_zeros(sweep_, {curve_[k], curve_[k + 1]}, rise, 3e-5)) {
        turn.segment = k;
        marks_.push_back(turn);
      }
    }
  }

  [[nodiscard]] bool is_among_present(const Zero &zero) const {
    std::size_t tests = 0;
    for (const Group &block : blocks_)
      if (tests += block.size(); zero.test < tests)
        return std::ranges::any_of(
            block, [&](int s) { return zero.node.state[s] != 0; });
    return false;
  }

  void add_turing(const Zero &zero) {
    const Wave wave = fastest_wave(zero.positive_side);
    if (wave.k == 0)
      return; // The mixed state itself loses its stability.
    BifurcationPoint point{PointType::turing, zero.node.value, zero.node.state};
    point.wavenumber = wave.k;
    point.frequency = wave.frequency > 0 ? wave.frequency : NAN;
    result_.points.push_back(std::move(point));
    marks_.push_back(zero);
    marks_.back().test = turing_mark;
  }

  [[nodiscard]] bool is_known(const BifurcationPoint &point) const {
    return std::ranges::any_of(result_.points, [&](const auto &known) {
      return is_same_point(sweep_, known, point);
    });
  }

  void add_member(const Node &node, const Zero *mark = nullptr) {
    SteadyState member = when_mixed(node);
    if (mark != nullptr && mark->test != turing_mark) {
      // All but the eigenvalues that cross here decide.
      const bool others_grow =
          member.growth > 1e-6 * mark->rate && !mark->jumps;
      member.stability =
          others_grow ? Stability::unstable : Stability::marginal;
    }
    member.forms_patterns = has_transport_ && mark == nullptr &&
                            member.stability == Stability::stable &&
                            fastest_wave(node).growth > 0;
    result_.branch.push_back(std::move(member));
  }

  /// Two points within one step get a member between them.
  void list_members() {
    std::ranges::sort(marks_, {}, [&](const Zero &mark) {
      return std::pair(mark.segment,
                       distance(sweep_, curve_[mark.segment], mark.node));
    });
    auto mark = marks_.begin();
    for (std::size_t k = 0; k < curve_.size(); ++k) {
      add_member(curve_[k]);
      for (const auto first = mark; mark != marks_.end() && mark->segment == k;
           ++mark) {
        if (mark != first)
          if (const auto middle =
                  between(sweep_, mark[-1].node, mark->node, 0.5))
            add_member(*middle);
        add_member(mark->node, &*mark);
      }
    }
  }

  static constexpr std::size_t turing_mark = -1;

  const Sweep &sweep_;
  const Curve &curve_;
  std::vector<Group> blocks_;
  bool has_transport_;
  std::map<std::pair<double, Vector>, Wave> waves_;
  std::vector<Zero> marks_;
  SurveyedCurve result_;
};

} // namespace

SurveyedCurve survey_curve(const Sweep &sweep, const Curve &curve) {
  return Surveyor(sweep, curve).run();
}

bool is_same_point(const Sweep &sweep, const BifurcationPoint &a,
                   const BifurcationPoint &b) {
  if ((a.sotomayor ? !b.sotomayor : a.type != b.type) ||
      std::abs(a.frequency - b.frequency) > 1e-5 * a.frequency ||
      std::abs(a.value - b.value) >
          1e-7 * sweep.unit(a.value) + 1e-15 * (sweep.high - sweep.low))
    return false;
  return std::ranges::equal(a.state, b.state, [](double x, double y) {
    return std::abs(x - y) <= 1e-5 * x;
  });
}

} // namespace warren::continuation
