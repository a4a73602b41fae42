#include "studies/continuation/zeros.hpp"

#include <algorithm>
#include <numbers>

namespace warren::continuation {
namespace {

int sign_of(const TestValue &reading) {
  return reading.value > reading.noise    ? 1
         : reading.value < -reading.noise ? -1
                                          : 0;
}

/// Finds the zeros of one test.
class ZeroFinder {
public:
  ZeroFinder(const Problem &problem, const Curve &curve, const Tests &tests,
             std::size_t test, double width, std::vector<Zero> &found)
      : problem_(problem), curve_(curve), tests_(tests), test_(test),
        width_(width), found_(found) {}

  void scan(const std::vector<TestValue> &readings) {
    std::optional<std::size_t> last; // The last node that had a sign.
    for (std::size_t k = 0; k < curve_.size(); ++k) {
      // Where a curve nears a face or infinity, p and the tests are round-off.
      if (sign_of(readings[k]) == 0 ||
          std::abs(curve_[k].tangent.back()) < 1e-8)
        continue;
      if (last && sign_of(readings[k]) != sign_of(readings[*last])) {
        std::size_t j = *last;
        while ((readings[j].value > 0) == (readings[j + 1].value > 0))
          ++j;
        locate(j, {curve_[j], readings[j]}, {curve_[j + 1], readings[j + 1]});
      }
      last = k;
    }
    for (std::size_t k = 0; k + 1 < curve_.size(); ++k)
      if (sign_of(readings[k]) * sign_of(readings[k + 1]) > 0 &&
          (is_dip(readings, k) || is_dip(readings, k + 1)))
        search_dip(k, {curve_[k], readings[k]},
                   {curve_[k + 1], readings[k + 1]});
  }

private:
  struct Sample {
    Node node;
    TestValue reading;
  };

  [[nodiscard]] std::optional<Sample> sample(const Sample &a, const Sample &b,
                                             double share) const {
    const auto node = between(problem_, a.node, b.node, share);
    // Beside a branch point, round-off can be as wide as the bracket.
    if (!node ||
        node->noise > 0.03 * a.node.scale * distance(problem_, a.node, b.node))
      return std::nullopt;
    return Sample{*node, tests_(*node)[test_]};
  }

  [[nodiscard]] bool is_dip(const std::vector<TestValue> &readings,
                            std::size_t k) const {
    const double own = std::abs(readings[k].value);
    double highest = 0;
    for (std::size_t j = k < 2 ? 0 : k - 2;
         j < std::min(k + 3, readings.size()); ++j) {
      const double other = std::abs(readings[j].value);
      if (other < own && (j + 1 == k || j == k + 1))
        return false;
      highest = std::max(highest, other);
    }
    return own < 0.9 * highest && std::abs(curve_[k].tangent.back()) > 1e-7;
  }

  /// Golden-section search for a point of the other sign.
  void search_dip(std::size_t segment, const Sample &a, const Sample &b) {
    const int sign = sign_of(a.reading);
    double low = 0;
    double high = 1;
    double best = 1;
    double least = HUGE_VAL;
    while (high - low > 1e-6) {
      const double far = high - best > best - low ? high : low;
      double share = std::lerp(best, far, 2 - std::numbers::phi);
      const auto trial = sample(a, b, share);
      if (!trial || cosine_between(a.node, trial->node) < 0.95)
        return; // At a branch point, or on the other branch.
      if (sign_of(trial->reading) == -sign) {
        locate(segment, a, *trial);
        locate(segment, *trial, b);
        return;
      }
      if (sign * trial->reading.value < least) {
        least = sign * trial->reading.value;
        std::swap(share, best);
      }
      (share > best ? high : low) = share;
    }
  }

  /// Narrows the bracket by a sample on each side of the secant's zero. On the
  /// zero itself, which may be a branch point, Newton's method is singular.
  bool narrow(Sample &a, Sample &b, bool halve) const {
    const double secant = a.reading.value / (a.reading.value - b.reading.value);
    const double middle = halve ? 0.5 : std::clamp(secant, 0.03, 0.97);
    const double margin = halve ? 0.13 : 0.06;
    const auto before = middle > margin ? sample(a, b, middle - margin) : a;
    const auto after = middle < 1 - margin ? sample(a, b, middle + margin) : b;
    const bool side = a.reading.value > 0;
    for (const auto &trial : {before, after}) {
      if (trial && (trial->reading.value > 0) != side) {
        b = *trial;
        break;
      }
      if (trial)
        a = *trial;
    }
    return before && after;
  }

  void locate(std::size_t segment, Sample a, Sample b) {
    const auto gap = [&] {
      return std::abs(a.reading.value - b.reading.value);
    };
    const double first_gap = gap();
    const double first_length = distance(problem_, a.node, b.node);
    Zero zero{test_, segment};
    double length = first_length;
    int failures = 0;
    bool halve = false;
    for (int round = 0; round < 100 && failures < 3; ++round) {
      // Nearer a branch point than this, the tangent is uncertain.
      if (length > 3e-6 || round == 0)
        zero.turns = a.node.tangent.back() * b.node.tangent.back() < 0;
      if (length < width_)
        break;
      failures += narrow(a, b, halve) ? 0 : 1;
      const double shorter = distance(problem_, a.node, b.node);
      halve = !halve && shorter > length / 2;
      length = shorter;
    }
    zero.node = moved(problem_, a.node,
                      a.reading.value / (a.reading.value - b.reading.value),
                      displacement(problem_, a.node, b.node));
    zero.positive_side = a.reading.value > 0 ? a.node : b.node;
    const double nearer =
        std::min(std::abs(a.reading.value), std::abs(b.reading.value));
    const TestValue left = tests_(zero.node)[test_];
    const bool is_no_nearer =
        std::abs(left.value) >
        std::max({0.9 * nearer, 0.1 * gap(), 1e6 * left.noise});
    zero.jumps = length > 1e-3 || is_no_nearer ||
                 (length < 1e-3 * first_length && gap() > 0.2 * first_gap);
    zero.at_kink = problem_.sides(a.node.state, a.node.value) !=
                   problem_.sides(b.node.state, b.node.value);
    zero.rate = gap() / length;
    zero.speed =
        (b.reading.value - a.reading.value) / (b.node.value - a.node.value);
    if (std::isfinite(zero.node.value))
      found_.push_back(std::move(zero));
  }

  const Problem &problem_;
  const Curve &curve_;
  const Tests &tests_;
  std::size_t test_;
  double width_;
  std::vector<Zero> &found_;
};

} // namespace

std::vector<Zero> find_zeros(const Problem &problem, const Curve &curve,
                             const Tests &tests, double width) {
  std::vector<std::vector<TestValue>> by_test;
  for (const Node &node : curve) {
    const std::vector<TestValue> readings = tests(node);
    by_test.resize(readings.size());
    for (std::size_t test = 0; test < readings.size(); ++test)
      by_test[test].push_back(readings[test]);
  }
  std::vector<Zero> found;
  for (std::size_t test = 0; test < by_test.size(); ++test)
    ZeroFinder(problem, curve, tests, test, width, found).scan(by_test[test]);
  return found;
}

} // namespace warren::continuation
