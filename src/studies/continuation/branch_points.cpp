// The test functions are the eigenvalues' real parts, in falling order within
// each block of the Jacobian. They are continuous along a curve, and unlike
// Hurwitz's determinant none vanishes at a neutral saddle.

#include "studies/continuation/branch_points.hpp"

#include <algorithm>
#include <map>

#include "studies/continuation/normal_form.hpp"
#include "studies/continuation/zeros.hpp"
#include "studies/equilibria/differentiability.hpp"
#include "studies/equilibria/dispersion.hpp"
#include "studies/equilibria/nonsmooth_stability.hpp"

namespace warren::continuation {
namespace {

class Surveyor {
public:
  Surveyor(const Problem &problem, const Curve &curve)
      : problem_(problem), curve_(curve),
        blocks_(problem.blocks(problem.active_in(curve[0].state))),
        has_transport_(std::ranges::any_of(
            problem.model_at(curve[0].value).diffusion_expressions(),
            [](Expr entry) { return !entry.is(0); })) {}

  SurveyedCurve run() {
    const Tests real_parts = [&](const Node &node) {
      return spectrum(node).real_parts;
    };
    for (const Zero &zero : find_zeros(problem_, curve_, real_parts, 1e-6))
      if (!runs_along_kink(zero.segment))
        add_crossing(zero);
    mark_changes_along_kinks();
    mark_other_turns();
    const Tests waves = [&](const Node &node) {
      const Wave wave = fastest_wave(node);
      return std::vector<TestValue>{{wave.growth, 0}};
    };
    if (has_transport_)
      for (const Zero &zero : find_zeros(problem_, curve_, waves, 1e-9))
        add_turing(zero);
    mark_range_ends();
    list_members();
    return std::move(result_);
  }

private:
  struct Spectrum {
    std::vector<Complex> values;
    std::vector<TestValue> real_parts;
  };

  [[nodiscard]] Spectrum spectrum(const Node &node) const {
    const Matrix jacobian = problem_.linearise(node.state, node.value).jacobian;
    Spectrum result;
    const Vector sizes = problem_.sizes(node.state);
    for (const Group &block : blocks_) {
      const std::vector<Complex> values = eigenvalues(jacobian(block, block));
      // Round-off follows the gains and losses that cancel in a growth rate.
      double turnover = 0;
      for (const int s : block)
        for (int q = 0; q < jacobian.rows() && node.state[s] != 0; ++q)
          if (node.state[q] != 0)
            turnover += std::abs(jacobian(s, q) * node.state[q]) / sizes[s];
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

  [[nodiscard]] Stability stability_at_kink(const Node &node) const {
    const WellMixed &model = problem_.model_at(node.value);
    Equilibrium equilibrium{node.state};
    equilibrium.jacobian = jacobian_at_switch(model, node.state)
                               .value_or(model.jacobian(node.state));
    const Stability stability = stability_without_jacobian(
        model, equilibrium, model.conserved_totals());
    return stability == Stability::undetermined ? Stability::marginal
                                                : stability;
  }

  [[nodiscard]] bool runs_along_kink(std::size_t segment) const {
    // The tiny steps that round a corner only cross it.
    return distance(problem_, curve_[segment], curve_[segment + 1]) > 1e-4 &&
           !problem_.is_differentiable(curve_[segment].state,
                                       curve_[segment].value) &&
           !problem_.is_differentiable(curve_[segment + 1].state,
                                       curve_[segment + 1].value);
  }

  /// With no eigenvalues to follow, a loss of stability is found by bisection.
  void mark_changes_along_kinks() {
    const auto is_stable = [&](const Node &node) {
      return stability_at_kink(node) == Stability::stable;
    };
    for (std::size_t k = 0; k + 1 < curve_.size(); ++k) {
      if (!runs_along_kink(k))
        continue;
      Node a = curve_[k];
      Node b = curve_[k + 1];
      const bool first = is_stable(a);
      if (first == is_stable(b))
        continue;
      for (int round = 0; round < 30; ++round)
        if (const auto middle = between(problem_, a, b, 0.5))
          (is_stable(*middle) == first ? a : b) = *middle;
      result_.kinks.push_back(a.value);
      marks_.push_back({turn_mark, k, a});
    }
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
    if (!problem_.is_differentiable(node.state, node.value)) {
      member.stability = stability_at_kink(node);
      member.growth = NAN;
    }
    return member;
  }

  /// Its growth is positive unless both the mixed state and every wave decay.
  Wave fastest_wave(const Node &node) {
    const auto [place, is_new] = waves_.try_emplace({node.value, node.state});
    Wave &wave = place->second;
    if (!is_new)
      return wave;
    const SteadyState mixed = when_mixed(node);
    if (mixed.stability != Stability::stable || std::isnan(mixed.growth))
      return wave = {0, 1};
    const WellMixed &model = problem_.model_at(node.value);
    const Matrix jacobian = model.jacobian(node.state);
    const Matrix diffusion = model.diffusion(node.state);
    wave = {0, mixed.growth};
    if (!jacobian.allFinite() || !diffusion.allFinite())
      return wave;
    const Dispersion found =
        DispersionRelation(jacobian, diffusion,
                           problem_.n_totals() > 0
                               ? model.conserved_totals()
                               : std::vector<ConservedTotal>(),
                           node.state)
            .survey();
    if (!found.bands.empty() || found.fastest.growth < 0)
      wave = found.fastest;
    if (std::isinf(wave.growth))
      wave.growth = 1;
    return wave;
  }

  /// Puts the zero on the exact singular point of that type, if one is there.
  bool refine(Zero &zero, PointType type) const {
    BifurcationPoint point{type, zero.node.value, zero.node.state};
    if (!refine_singular_point(problem_, point))
      return false;
    Node exact = zero.node;
    exact.state = point.state;
    exact.value = point.value;
    const double step =
        distance(problem_, curve_[zero.segment], curve_[zero.segment + 1]);
    if (!(distance(problem_, zero.node, exact) <= step))
      return false;
    zero.node = std::move(exact);
    return true;
  }

  /// Which of the real bifurcations it is follows from the derivatives at the
  /// point. Only where those are degenerate does the curve's shape decide.
  PointType locate_real_crossing(Zero &zero) const {
    if (!is_among_present(zero))
      return PointType::transcritical;
    for (const PointType type : {PointType::transcritical, PointType::fold})
      if ((type != PointType::fold || zero.turns) && refine(zero, type)) {
        zero.jumps = false;
        return type;
      }
    return zero.turns ? PointType::fold : PointType::transcritical;
  }

  [[nodiscard]] bool is_at_kink(const Zero &zero) const {
    return zero.at_kink ||
           !problem_.is_differentiable(zero.node.state, zero.node.value);
  }

  void add_crossing(Zero zero) {
    const Complex crossing = spectrum(zero.node).values[zero.test];
    const bool oscillates = std::abs(crossing.imag()) > 1e-7 * zero.rate;
    const PointType type = oscillates || is_at_kink(zero)
                               ? PointType::hopf
                               : locate_real_crossing(zero);
    if (zero.jumps || is_at_kink(zero)) {
      zero.jumps = true;
      result_.kinks.push_back(zero.node.value);
      marks_.push_back(zero);
      return;
    }
    snap_to_range_end(zero.node);
    BifurcationPoint point{type, zero.node.value, zero.node.state};
    if (oscillates) {
      point.frequency = std::abs(crossing.imag());
      point.crossing_speed = zero.speed;
      if (!is_known(point))
        describe_hopf(problem_, point);
    } else {
      describe_zero(problem_, zero.rate, point);
    }
    if (!is_known(point)) {
      result_.points.push_back(std::move(point));
      marks_.push_back(zero);
    }
  }

  void snap_to_range_end(Node &node) const {
    for (const double end : {problem_.low, problem_.high})
      if (std::abs(node.value - end) <= problem_.resolution(end))
        node.value = end;
  }

  [[nodiscard]] bool is_marked(std::size_t segment) const {
    return std::ranges::count(marks_, segment, &Zero::segment) > 0;
  }

  /// A pitchfork's side branch turns where no eigenvalue changes sign.
  void mark_other_turns() {
    const Tests rise = [](const Node &node) {
      return std::vector<TestValue>{{node.tangent.back(), 1e-6}};
    };
    for (std::size_t k = 0; k + 1 < curve_.size(); ++k) {
      if (curve_[k].tangent.back() * curve_[k + 1].tangent.back() >= 0 ||
          is_marked(k))
        continue;
      for (Zero &turn :
           find_zeros(problem_, {curve_[k], curve_[k + 1]}, rise, 3e-5)) {
        turn.segment = k;
        turn.rate = 0;
        const bool is_crossing =
            !is_at_kink(turn) && refine(turn, PointType::transcritical);
        snap_to_range_end(turn.node);
        turn.test = turn_mark;
        marks_.push_back(turn);
        BifurcationPoint point{PointType::transcritical, turn.node.value,
                               turn.node.state};
        if (is_crossing)
          describe_zero(problem_, 0, point);
        if (point.type == PointType::pitchfork && !is_known(point))
          result_.points.push_back(std::move(point));
      }
    }
  }

  /// Gives the curve a node wherever it passes an end of the range.
  void mark_range_ends() {
    for (const double end : {problem_.low, problem_.high})
      for (std::size_t k = 0; k + 1 < curve_.size(); ++k) {
        // Beside a turn, it may pass twice within one step.
        std::vector<Node> nodes{curve_[k]};
        for (const Zero &mark : marks_)
          if (mark.segment == k && mark.test != end_mark)
            nodes.push_back(mark.node);
        std::ranges::sort(nodes, {}, [&](const Node &node) {
          return distance(problem_, curve_[k], node);
        });
        nodes.push_back(curve_[k + 1]);
        for (std::size_t j = 0; j + 1 < nodes.size(); ++j)
          if ((nodes[j].value - end) * (nodes[j + 1].value - end) < 0)
            marks_.push_back(
                {end_mark, k, node_at(end, nodes[j], nodes[j + 1])});
      }
  }

  /// By bisection, since the curve may be turning, and then Newton's method.
  [[nodiscard]] Node node_at(double value, Node a, Node b) const {
    for (int round = 0; round < 8; ++round)
      if (const auto middle = between(problem_, a, b, 0.5))
        ((middle->value < value) == (a.value < value) ? a : b) = *middle;
    Node guess = moved(problem_, a, (value - a.value) / (b.value - a.value),
                       displacement(problem_, a, b));
    guess.value = value;
    const auto exact = correct(problem_, guess, along_parameter(problem_));
    return exact &&
                   distance(problem_, guess, *exact) <= distance(problem_, a, b)
               ? *exact
               : guess;
  }

  [[nodiscard]] bool is_among_present(const Zero &zero) const {
    std::size_t tests = 0;
    for (const Group &block : blocks_)
      if (tests += block.size(); zero.test < tests)
        return std::ranges::any_of(block, [&](int s) {
          return !problem_.is_absent(zero.node.state, s);
        });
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
      return is_same_point(problem_, known, point);
    });
  }

  void add_member(const Node &node, const Zero *mark = nullptr) {
    if (mark != nullptr && mark->test == end_mark)
      mark = nullptr;
    SteadyState member = when_mixed(node);
    if (mark != nullptr && mark->test != turing_mark) {
      // All but the eigenvalues that cross here decide.
      const bool others_grow = member.growth > 1e-6 * mark->rate &&
                               !mark->jumps && mark->test != turn_mark;
      member.stability =
          others_grow ? Stability::unstable : Stability::marginal;
      if (mark->jumps && mark->at_kink)
        member.growth = NAN;
    }
    member.forms_patterns = has_transport_ && mark == nullptr &&
                            member.stability == Stability::stable &&
                            !std::isnan(member.growth) &&
                            fastest_wave(node).growth > 0;
    result_.branch.push_back(std::move(member));
  }

  /// Two points within one step get a member between them.
  void list_members() {
    std::ranges::sort(marks_, {}, [&](const Zero &mark) {
      return std::pair(mark.segment,
                       distance(problem_, curve_[mark.segment], mark.node));
    });
    auto mark = marks_.begin();
    for (std::size_t k = 0; k < curve_.size(); ++k) {
      add_member(curve_[k]);
      for (const auto first = mark; mark != marks_.end() && mark->segment == k;
           ++mark) {
        if (mark != first && mark->test != end_mark &&
            mark[-1].test != end_mark)
          if (const auto middle =
                  between(problem_, mark[-1].node, mark->node, 0.5))
            add_member(*middle);
        add_member(mark->node, &*mark);
      }
    }
  }

  // In place of a test's index, for marks that no eigenvalue makes.
  static constexpr std::size_t turing_mark = -1;
  static constexpr std::size_t turn_mark = -2;
  static constexpr std::size_t end_mark = -3;

  const Problem &problem_;
  const Curve &curve_;
  std::vector<Group> blocks_;
  bool has_transport_;
  std::map<std::pair<double, Vector>, Wave> waves_;
  std::vector<Zero> marks_;
  SurveyedCurve result_;
};

} // namespace

SurveyedCurve survey_curve(const Problem &problem, const Curve &curve) {
  return Surveyor(problem, curve).run();
}

std::vector<Branch> parts_in_range(const Problem &problem,
                                   const Branch &branch) {
  std::vector<Branch> parts;
  bool is_open = false;
  for (const SteadyState &member : branch) {
    const bool is_inside =
        member.value >= problem.low && member.value <= problem.high;
    if (is_inside && !is_open)
      parts.emplace_back();
    if (is_inside)
      parts.back().push_back(member);
    is_open = is_inside;
  }
  return parts;
}

bool is_same_point(const Problem &problem, const BifurcationPoint &a,
                   const BifurcationPoint &b) {
  if ((a.sotomayor ? !b.sotomayor : a.type != b.type) ||
      std::abs(a.frequency - b.frequency) > 1e-5 * a.frequency ||
      std::abs(a.value - b.value) > problem.resolution(a.value))
    return false;
  const Vector sizes = problem.sizes(a.state);
  for (int s = 0; s < problem.n_species(); ++s)
    if (problem.is_absent(a.state, s) != problem.is_absent(b.state, s) ||
        std::abs(a.state[s] - b.state[s]) > 1e-5 * sizes[s])
      return false;
  return true;
}

} // namespace warren::continuation
