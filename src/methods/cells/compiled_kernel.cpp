// Writes the whole right-hand side as one loop over vectors of cells.

#include <fmt/core.h>

#include "methods/cells/kernel.hpp"
#include "solvers/time/fused_system.hpp"
#include "symbolic/native_code.hpp"
#include "symbolic/vector_code.hpp"

namespace warren {
namespace {

/// The text once for each index below `count`, with that index for each #.
std::string repeat(std::size_t count, std::string_view text) {
  std::string code;
  for (std::size_t index = 0; index < count; ++index) {
    for (const char c : text)
      code += c == '#' ? std::to_string(index) : std::string(1, c);
    code += '\n';
  }
  return code;
}

/// In the code, p# are uniforms, c# columns, a# their values in the cell, b#
/// in its neighbour, z# zone fields, s# the sums over links, and r# the rates.
class KernelWriter {
public:
  KernelWriter(const KernelPlan &plan, const Layout &layout)
      : plan_(plan), layout_(layout), n_species_(plan.n_species()),
        n_sums_(plan.quick.sums.size()) {
    for (std::size_t k = 0; k < plan.uniforms.size(); ++k)
      code_.bind(plan.uniforms[k], fmt::format("p{}", k));
    for (std::size_t k = 0; k < plan.columns.size(); ++k) {
      code_.bind(plan.columns[k], fmt::format("a{}", k));
      code_.bind(mirror(plan.columns[k]), fmt::format("b{}", k));
    }
    for (std::size_t k = 0; k < plan.equations.zone_fields.size(); ++k)
      code_.bind(plan.equations.zone_symbol(k), fmt::format("z{}", k));
  }

  std::string write() {
    const int dimension = layout_.lattice_dimension();
    std::string body = cell_terms();
    // Kinetics go first, so that the links fill the wait for their divisions.
    body += code_.statements_for(plan_.quick.local);
    body += dimension > 0 ? lattice_links(dimension) : graph_links();
    body += rates();
    return vector_prelude() + kernel_declarations + finish +
           "extern \"C\" void cell_rates(const KernelArguments *given) {\n" +
           prologue() + (dimension > 0 ? lattice_run : graph_run) +
           "const auto take = [&](long i, auto known) ALWAYS {\n"
           "constexpr Case is = known.value;\n" +
           body + "};\n" + loop(std::ranges::count(body, '\n')) + "}\n}\n" +
           advance_given_rates();
  }

private:
  /// Makes the Advance of species s, from its density y and its rates r. A Case
  /// other than `any` is a whole vector inside a run, in one kind of stage.
  static constexpr const char *finish = R"(
enum Case { any, beginning, plain, drawn_back };
template <Case c> struct Known { static constexpr Case value = c; };

template <Case is>
INLINE void finish(const AdvanceArguments &to, long s, long i, long left, vec y, vec r) {
  const long k = s * to.stride + i;
  const vec last_move = y - load((is == any || is == beginning ? to.previous : to.output) + k);
  vec move = to.keep * to.momentum * last_move;
  if (is == any ? __builtin_expect(to.start != nullptr, 0) : is == drawn_back)
    move = multiply_add(splat(1 - to.keep), load(to.start + k) - y, move);
  move = multiply_add(splat(to.keep * to.weight), r, move);
  const bool begins = is == any ? __builtin_expect(to.begins_sum, 0) : is == beginning;
  vec accumulator = multiply_add(splat(to.last_share), last_move, begins ? vec{} : load(to.accumulator + k));
  accumulator = multiply_add(splat(to.next_share), move, accumulator);
  if (is != any || __builtin_expect(left >= lanes, 1)) {
    store(to.output + k, y + move);
    store(to.accumulator + k, accumulator);
  } else {
    store_first(left, to.output + k, y + move);
    store_first(left, to.accumulator + k, accumulator);
  }
}

INLINE Case case_of(const AdvanceArguments &to) {
  if (to.output == nullptr) return any;
  if (to.begins_sum) return to.start == nullptr ? beginning : any;
  if (to.previous != to.output) return any;
  return to.start == nullptr ? plain : drawn_back;
}
)";

  /// In a short body, the tests for the ends of a run and for the kind of stage
  /// are a large part of the work. A long one would only be slow to compile.
  static std::string loop(long lines_in_body) {
    std::string text = "for (long i = first; i < end; i += lanes) {\n";
    if (lines_in_body <= 150)
      for (const char *name : {"plain", "beginning", "drawn_back"})
        text += fmt::format("if (stage == {0} && i > first)\n"
                            "  for (; i + lanes < end; i += lanes) "
                            "take(i, Known<{0}>{{}});\n",
                            name);
    return text + "take(i, Known<any>{});\n}\n";
  }

  [[nodiscard]] std::string prologue() const {
    return "const KernelArguments &in = *given;\n"
           "const AdvanceArguments to = in.advance;\n"
           "const Case stage = case_of(to);\n" +
           repeat(plan_.uniforms.size(),
                  "const vec p# = splat(in.uniforms[#]);") +
           repeat(plan_.columns.size(), "const double *c# = in.columns[#];");
  }

  [[nodiscard]] std::string advance_given_rates() const {
    return "extern \"C\" void cell_advance(const KernelArguments *given) {\n" +
           prologue() + "const long end = in.first + in.count;\n" +
           repeat(n_species_,
                  "for (long i = in.first; i < end; i += lanes) finish<any>("
                  "to, #, i, end - i, load(c# + i), load(in.rates[#] + (i - "
                  "in.first)));") +
           "}\n";
  }

  static constexpr const char *lattice_run = R"(
const vec w0 = splat(in.axis_weights[0]), w1 = splat(in.axis_weights[1]),
          w2 = splat(in.axis_weights[2]);
for (long n = 0; n < in.n_runs; ++n) {
const Run run = in.runs[n];
const long first = run.first, end = first + run.count;
)";

  static constexpr const char *graph_run = R"(
{
const int *neighbours = in.neighbours;
const unsigned char *in_window = in.in_window;
const double *weights = in.weights;
const long first = in.first, end = first + in.count;
)";

  /// Loads the cells from i on, and defines link(), which puts the summands
  /// into g given a way to fetch the neighbours. Unused loads are compiled out.
  std::string cell_terms() {
    std::vector<Expr> summands;
    for (const LinkSum &sum : plan_.quick.sums)
      summands.push_back(sum.summand);
    // The compiler lifts out what depends on this cell alone.
    VectorCode links = code_;
    links.divide_quickly(true);
    std::string text =
        repeat(plan_.columns.size(), "const vec a# = load(c# + i);");
    text += "const auto link = [&](auto fetch, long e, vec *g) ALWAYS {\n" +
            repeat(plan_.columns.size(), "const vec b# = fetch(c#);") +
            repeat(plan_.equations.zone_fields.size(),
                   "const vec z# = gather(in.zone_values[#], in.zones + e);");
    text += links.statements_for(summands);
    for (std::size_t k = 0; k < n_sums_; ++k)
      text += fmt::format("g[{}] = {};\n", k, links.variable(summands[k]));
    return text + fmt::format("}};\nvec g[{0}], h[{0}];\n", n_sums_ + 1);
  }

  [[nodiscard]] std::string lattice_links(int dimension) const {
    std::string text = R"(
link([&](const double *c) ALWAYS {
  const vec v = load(c + i - 1);
  return is == any && i == first ? with_lane(v, 0, c[run.before]) : v;
}, 0, g);
link([&](const double *c) ALWAYS {
  const vec v = load(c + i + 1);
  return is == any && i + lanes >= end ? with_lane(v, end - 1 - i, c[run.after]) : v;
}, 0, h);
)" + repeat(n_sums_, "vec s# = w0 * (g[#] + h[#]);");
    for (int axis = 1; axis < dimension; ++axis) {
      for (int side = 0; side < 2; ++side)
        text += fmt::format("link([&](const double *c) ALWAYS {{ return "
                            "load(c + i + run.offsets[{}]); }}, 0, {});\n",
                            2 * axis - 2 + side, "gh"[side]);
      text +=
          repeat(n_sums_,
                 fmt::format("s# = multiply_add(w{}, g[#] + h[#], s#);", axis));
    }
    return text;
  }

  [[nodiscard]] std::string graph_links() const {
    const std::string start =
        repeat(n_sums_, "vec s# = {};") +
        "const long *slice = in.slice_offsets + (unsigned long)i / "
        "slice_width;\n";
    if (layout_.has_windows())
      return start + rows(2, "from_window(c + neighbours[row / slice_width], "
                             "in_window + e)");
    return start +
           "if (lanes <= straight_width && in.is_straight[(unsigned long)i / "
           "straight_width])" +
           rows(1, "load(c + neighbours[e])") + "else" +
           rows(1, "gather(c, neighbours + e)");
  }

  /// The loop over a slice's rows, so many at a time.
  [[nodiscard]] std::string rows(int together, const char *fetch) const {
    std::string text = fmt::format(R"(
for (unsigned long row = slice[0] + (unsigned long)i % slice_width; row < slice[1]; row += {} * slice_width) {{
)",
                                   together);
    for (int k = 0; k < together; ++k)
      text += fmt::format(
          "{{ const long e = row + {} * slice_width;\n"
          "link([&](const double *c) ALWAYS {{ return {}; }}, e, g);\n{}}}\n",
          k, fetch,
          repeat(n_sums_, "s# = multiply_add(load(weights + e), g[#], s#);"));
    return text + "}\n";
  }

  std::string rates() {
    const QuickRates &quick = plan_.quick;
    std::string text;
    for (const LinkSum &sum : quick.sums)
      text += code_.statements_for(sum.factors);
    for (std::size_t s = 0; s < n_species_; ++s) {
      text += fmt::format("vec r{} = {};\n", s, code_.variable(quick.local[s]));
      for (std::size_t k = 0; k < n_sums_; ++k)
        if (const Expr factor = quick.sums[k].factors[s]; !factor.is(0))
          text += fmt::format("r{0} = multiply_add({1}, s{2}, r{0});\n", s,
                              code_.variable(factor), k);
    }
    return text + "if (is != any || to.output != nullptr) {\n" +
           repeat(n_species_, "finish<is>(to, #, i, end - i, a#, r#);") +
           "} else {\n" +
           repeat(n_species_, "store(in.rates[#] + (i - in.first), r#);") +
           "}\n";
  }

  const KernelPlan &plan_;
  const Layout &layout_;
  std::size_t n_species_;
  std::size_t n_sums_;
  VectorCode code_;
};

class CompiledKernel final : public Kernel {
public:
  CompiledKernel(NativeCode code, const Layout &layout)
      : code_(std::move(code)), rates_(code_.function<Function>("cell_rates")),
        advance_(code_.function<Function>("cell_advance")) {
    std::vector<Run> runs;
    const auto n_cells = static_cast<long>(layout.n_cells());
    constexpr auto capacity = static_cast<long>(Block::capacity);
    for (links_.first = 0; links_.first < n_cells; links_.first += capacity) {
      links_.count = std::min(capacity, n_cells - links_.first);
      layout.describe(links_, runs);
      runs_.insert(runs_.end(), runs.begin(), runs.end());
      first_runs_.push_back(std::ssize(runs_));
    }
  }

  void evaluate(KernelArguments arguments) const override {
    const long *runs = &first_runs_[arguments.first / Block::capacity];
    arguments.runs = runs_.data() + runs[0];
    arguments.n_runs = runs[1] - runs[0];
    std::ranges::copy(links_.axis_weights, std::begin(arguments.axis_weights));
    arguments.slice_offsets = links_.slice_offsets;
    arguments.neighbours = links_.neighbours;
    arguments.in_window = links_.in_window;
    arguments.is_straight = links_.is_straight;
    arguments.weights = links_.weights;
    arguments.zones = links_.zones;
    rates_(&arguments);
  }

  void advance(const KernelArguments &arguments) const override {
    advance_(&arguments);
  }

private:
  using Function = void(const KernelArguments *);

  NativeCode code_;
  Function *rates_;
  Function *advance_;
  KernelArguments links_{}; ///< As far as they are the same for all blocks.
  std::vector<Run> runs_;
  std::vector<long> first_runs_{0}; ///< By block, and one past the last.
};

} // namespace

std::unique_ptr<Kernel> compile_kernel(const KernelPlan &plan,
                                       const Layout &layout,
                                       Warnings &warnings) {
  auto code = NativeCode::compile(KernelWriter(plan, layout).write(), warnings);
  if (!code)
    return nullptr;
  return std::make_unique<CompiledKernel>(std::move(*code), layout);
}

} // namespace warren
