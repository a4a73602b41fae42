// Writes the whole right-hand side as one loop over vectors of cells.

#include <fmt/core.h>

#include "kernel.hpp"
#include "warren/expression/native_code.hpp"
#include "warren/expression/vector_code.hpp"
#include "warren/stepping/system.hpp"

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
    body += dimension > 0 ? lattice_links(dimension) : graph_links();
    body += rates();
    return vector_prelude() + kernel_declarations + finish +
           "extern \"C\" void cell_rates(const KernelArguments *given) {\n" +
           prologue() + (dimension > 0 ? lattice_loop : graph_loop) + body +
           "}\n}\n}\n" + advance_given_rates();
  }

private:
  /// Makes the Advance of species s, from its density y and its rates r.
  static constexpr const char *finish = R"(
INLINE void finish(const AdvanceArguments &to, long s, long i, long left, vec y, vec r) {
  const long k = s * to.stride + i;
  const vec last_move = y - load(to.previous + k);
  vec move = multiply_add(splat(to.weight), r, to.momentum * last_move);
  if (__builtin_expect(to.start != nullptr, 0))
    move = to.keep * move + (1 - to.keep) * (load(to.start + k) - y);
  vec tally = __builtin_expect(to.begins_tally, 0) ? vec{} : load(to.tally + k);
  tally = multiply_add(splat(to.last_share), last_move, tally);
  tally = multiply_add(splat(to.next_share), move, tally);
  if (__builtin_expect(left >= lanes, 1)) {
    store(to.output + k, y + move);
    store(to.tally + k, tally);
  } else {
    store_first(left, to.output + k, y + move);
    store_first(left, to.tally + k, tally);
  }
}
)";

  [[nodiscard]] std::string prologue() const {
    return "const KernelArguments &in = *given;\n"
           "const AdvanceArguments to = in.advance;\n" +
           repeat(plan_.uniforms.size(),
                  "const vec p# = splat(in.uniforms[#]);") +
           repeat(plan_.columns.size(), "const double *c# = in.columns[#];");
  }

  [[nodiscard]] std::string advance_given_rates() const {
    return "extern \"C\" void cell_advance(const KernelArguments *given) {\n" +
           prologue() + "const long end = in.first + in.count;\n" +
           repeat(n_species_,
                  "for (long i = in.first; i < end; i += lanes) finish(to, #, "
                  "i, end - i, load(c# + i), load(in.rates[#] + (i - "
                  "in.first)));") +
           "}\n";
  }

  static constexpr const char *lattice_loop = R"(
const vec w0 = splat(in.axis_weights[0]), w1 = splat(in.axis_weights[1]),
          w2 = splat(in.axis_weights[2]);
for (long n = 0; n < in.n_runs; ++n) {
const Run run = in.runs[n];
const long end = run.first + run.count;
for (long i = run.first; i < end; i += lanes) {
)";

  static constexpr const char *graph_loop = R"(
{
const int *neighbours = in.neighbours;
const unsigned char *in_window = in.in_window;
const double *weights = in.weights;
const long end = in.first + in.count;
for (long i = in.first; i < end; i += lanes) {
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
  return __builtin_expect(i == run.first, 0) ? with_lane(v, 0, c[run.before]) : v;
}, 0, g);
link([&](const double *c) ALWAYS {
  const vec v = load(c + i + 1);
  return __builtin_expect(i + lanes >= end, 0) ? with_lane(v, end - 1 - i, c[run.after]) : v;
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
    const int rows = layout_.has_windows() ? 2 : 1;
    std::string text = repeat(n_sums_, "vec s# = {};") + fmt::format(R"(
const long *slice = in.slice_offsets + (unsigned long)i / slice_width;
for (unsigned long row = slice[0] + (unsigned long)i % slice_width; row < slice[1]; row += {} * slice_width) {{
)",
                                                                     rows);
    for (int k = 0; k < rows; ++k)
      text += fmt::format(
          "{{ const long e = row + {} * slice_width;\n"
          "link([&](const double *c) ALWAYS {{ return {}; }}, e, g);\n{}}}\n",
          k,
          layout_.has_windows()
              ? "from_window(c + neighbours[row / slice_width], in_window + e)"
              : "gather(c, neighbours + e)",
          repeat(n_sums_, "s# = multiply_add(load(weights + e), g[#], s#);"));
    return text + "}\n";
  }

  std::string rates() {
    const QuickRates &quick = plan_.quick;
    std::string text = code_.statements_for(quick.local);
    for (const LinkSum &sum : quick.sums)
      text += code_.statements_for(sum.factors);
    for (std::size_t s = 0; s < n_species_; ++s) {
      text += fmt::format("vec r{} = {};\n", s, code_.variable(quick.local[s]));
      for (std::size_t k = 0; k < n_sums_; ++k)
        if (const Expr factor = quick.sums[k].factors[s]; !factor.is(0))
          text += fmt::format("r{0} = multiply_add({1}, s{2}, r{0});\n", s,
                              code_.variable(factor), k);
    }
    return text + "if (__builtin_expect(to.output != nullptr, 1)) {\n" +
           repeat(n_species_, "finish(to, #, i, end - i, a#, r#);") +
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
