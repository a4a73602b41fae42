#include "methods/stochastic/rate_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include <fmt/core.h>

#include "symbolic/vector_code.hpp"

namespace warren {
namespace {

constexpr const char *scalar_basics = R"(
typedef double vec;
#define INLINE static inline __attribute__((always_inline))
INLINE vec truth(bool holds) { return holds ? 1 : 0; }
template <int n> INLINE vec power(vec a) { static_assert(n == 2); return a * a; }
INLINE vec pow_(vec a, vec b) { return b == 2 ? a * a : __builtin_pow(a, b); }
INLINE vec atan2_(vec a, vec b) { return __builtin_atan2(a, b); }
INLINE vec abs_(vec a) { return __builtin_fabs(a); }
INLINE vec min_(vec a, vec b) { return b < a ? b : a; }
INLINE vec max_(vec a, vec b) { return b > a ? b : a; }
INLINE vec mod_(vec a, vec b) { return a - b * __builtin_floor(a / b); }
INLINE vec if_(vec c, vec a, vec b) { return c != 0 ? a : b; }
INLINE vec and_(vec a, vec b) { return truth((a != 0) & (b != 0)); }
INLINE vec or_(vec a, vec b) { return truth((a != 0) | (b != 0)); }
INLINE vec not_(vec a) { return truth(a == 0); }
#define SITE const double *shared, const double *own, const double *here, const double *there
)";

/// Powers as products and roots, which the compiler and the interpreter round
/// alike. Only squares remain.
Expr with_plain_powers(Expr root) {
  return rewrite(root, [](Expr node) -> std::optional<Expr> {
    if (node.op() != Op::pow || !is_plain_exponent(node.operand(1)) ||
        node.operand(1).is(2))
      return std::nullopt;
    const Expr base = with_plain_powers(node.operand(0));
    const double n = node.operand(1).value();
    if (n == 0.5)
      return Expr::apply(Op::sqrt, {base});
    Expr product = 1.0;
    for (int k = 0; k < std::abs(n); ++k)
      product = product * base;
    return n < 0 ? 1.0 / product : product;
  });
}

/// Whether time enters only through factors that are the same at every site.
/// The largest magnitudes of those factors then give a bound.
bool scales_with_timing(const std::vector<Expr> &rates) {
  std::unordered_map<Expr, bool> scales;
  for (const Expr node : nodes_of(rates)) {
    const auto timeless = [&](int i) {
      return !node.operand(i).uses(Symbol::Kind::time);
    };
    const auto part = [&](int i) { return scales.at(node.operand(i)); };
    const Op op = node.op();
    scales[node] = !node.uses(Symbol::Kind::time) || node.is_uniform() ||
                   (op == Op::negate && part(0)) ||
                   (op == Op::multiply && part(0) && part(1)) ||
                   (op == Op::divide && part(0) && timeless(1)) ||
                   (op == Op::choose && timeless(0) && part(1) && part(2));
  }
  return std::ranges::all_of(rates, [&](Expr e) { return scales.at(e); });
}

/// Not a number if the interval is empty.
double largest_magnitude(const Interval &range) {
  return range.is_empty() ? NAN : std::max(-range.low, range.high) + 0.0;
}

} // namespace

std::string rate_prelude() {
  std::string code = scalar_basics;
  for (const Op op : {Op::exp, Op::log, Op::log10, Op::sqrt, Op::sin, Op::cos,
                      Op::tan, Op::asin, Op::acos, Op::atan, Op::sinh, Op::cosh,
                      Op::tanh, Op::erf, Op::floor})
    code +=
        fmt::format("INLINE vec {0}_(vec a) {{ return __builtin_{0}(a); }}\n",
                    describe(op).name);
  return code;
}

RateKernel::RateKernel(const std::vector<Expr> &rates, const Sites &sites)
    : n_species_(sites.problem.model.n_species()), reads_(n_species_) {
  for (const Expr rate : rates)
    rates_.push_back(
        with_plain_powers(sites.problem.model.with_parameter_values(rate)));
  lift(sites);
  for (const bool primed : {false, true})
    for (int s = 0; s < n_species_; ++s)
      inputs_.emplace_back(Symbol{Symbol::Kind::species, s, primed});
  for (const Symbol symbol : symbols_of(rates_))
    if (symbol.kind == Symbol::Kind::species)
      reads_[symbol.index] = true;
  scales_with_timing_ = scales_with_timing(rates_);
  program_.emplace(rates_, inputs_);
}

void RateKernel::lift(const Sites &sites) {
  std::vector<Expr> fixed;
  nodes_above(rates_, [&](Expr node) {
    const bool timed = node.uses(Symbol::Kind::time);
    if (node.uses(Symbol::Kind::species) || (timed && !node.is_uniform()))
      return false;
    std::vector<Expr> &list = timed ? inputs_ : fixed;
    if (std::ranges::count(list, node) == 0)
      list.push_back(node);
    return true;
  });
  n_timings_ = inputs_.size();
  const Expr time = Symbol::time();
  timings_.emplace(inputs_, std::span(&time, 1));
  shared_.resize(n_timings_);

  std::vector<Expr> varying;
  std::vector<std::vector<double>> columns;
  for (const Expr node : fixed) {
    std::vector<double> values =
        node.is_constant() ? std::vector{node.value()} : sites.evaluate(node);
    if (!values.empty() &&
        std::ranges::count(values, values[0]) == std::ssize(values)) {
      inputs_.push_back(node);
      shared_.push_back(values[0]);
    } else {
      varying.push_back(node);
      columns.push_back(std::move(values));
    }
  }
  inputs_.insert(inputs_.end(), varying.begin(), varying.end());
  width_ = columns.size();
  rows_.reserve(width_ * sites.size());
  for (std::size_t row = 0; row < sites.size(); ++row)
    for (const std::vector<double> &column : columns)
      rows_.push_back(column[row]);
}

std::string RateKernel::source(std::size_t number) const {
  VectorCode code;
  std::size_t next = 0;
  const auto bind = [&](const char *array, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k)
      code.bind(inputs_[next++], fmt::format("{}[{}]", array, k));
  };
  bind("shared", shared_.size());
  bind("own", width_);
  bind("here", n_species_);
  bind("there", n_species_);

  std::string sums = code.statements_for(rates_);
  std::string list;
  std::string passed = "0";
  for (std::size_t k = 0; k < rates_.size(); ++k) {
    const std::string &rate = code.variable(rates_[k]);
    sums += fmt::format("const vec end{} = {}abs_({});\n", k + 1,
                        k == 0 ? "" : fmt::format("end{} + ", k), rate);
    list += rate + ", ";
    passed += fmt::format(" + (mark >= end{})", k + 1);
  }
  return fmt::format(R"(
extern "C" double total{0}(SITE) {{
const vec end0 = 0;
{1}return end{2};
}}
extern "C" unsigned pick{0}(SITE, double mark) {{
{1}const vec rates[] = {{{3}0}};
const unsigned k = {4};
return 2 * k + (rates[k] < 0);
}}
)",
                     number, sums, rates_.size(), list, passed);
}

void RateKernel::adopt(const NativeCode &code, std::size_t number) {
  total_ = code.function<Total>(fmt::format("total{}", number).c_str());
  pick_ = code.function<Pick>(fmt::format("pick{}", number).c_str());
}

void RateKernel::set_instant(double time, Moment &moment) const {
  if (moment.shared.empty())
    moment.shared = shared_;
  moment.needs_intervals = false;
  if (uses_time())
    timings_->evaluate({&time, 1}, {moment.shared.data(), n_timings_});
}

void RateKernel::set_window(double from, double to, Moment &moment) const {
  set_instant(from, moment);
  if (!uses_time() || from == to)
    return;
  const Interval window{from, to};
  moment.timing.resize(n_timings_);
  timings_->enclose({&window, 1}, moment.timing);
  for (std::size_t k = 0; k < n_timings_; ++k) {
    const Interval &range = moment.timing[k];
    if (scales_with_timing_)
      moment.shared[k] = largest_magnitude(range);
    else if (!range.is(moment.shared[k]))
      moment.needs_intervals = true;
  }
}

void RateKernel::gather(const Moment &moment, const At &at,
                        std::vector<double> &inputs) const {
  inputs.resize(inputs_.size());
  double *next = std::ranges::copy(moment.shared, inputs.data()).out;
  next = std::copy_n(own(at), width_, next);
  next = std::copy_n(at.here, n_species_, next);
  std::copy_n(at.there, n_species_, next);
}

std::span<const double> RateKernel::rates(const Moment &instant,
                                          const At &at) const {
  thread_local std::vector<double> inputs;
  thread_local std::vector<double> outputs;
  gather(instant, at, inputs);
  outputs.resize(rates_.size());
  program_->evaluate(inputs, outputs);
  return outputs;
}

double RateKernel::interpreted_total(const Moment &moment, const At &at) const {
  double sum = 0;
  if (!moment.needs_intervals) {
    for (const double rate : rates(moment, at))
      sum += std::abs(rate);
    return sum;
  }
  thread_local std::vector<double> points;
  thread_local std::vector<Interval> inputs;
  thread_local std::vector<Interval> outputs;
  gather(moment, at, points);
  inputs = moment.timing;
  for (std::size_t k = n_timings_; k < points.size(); ++k)
    inputs.push_back(Interval::point(points[k]));
  outputs.resize(rates_.size());
  program_->enclose(inputs, outputs);
  for (const Interval &range : outputs)
    sum += largest_magnitude(range);
  return sum;
}

unsigned RateKernel::interpreted_pick(const Moment &instant, const At &at,
                                      double mark) const {
  unsigned k = 0;
  double end = 0;
  for (const double rate : rates(instant, at)) {
    end += std::abs(rate);
    if (!(mark >= end))
      return 2 * k + (rate < 0 ? 1 : 0);
    ++k;
  }
  return 2 * k;
}

} // namespace warren
