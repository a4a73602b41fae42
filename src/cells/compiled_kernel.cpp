// Writes the whole right-hand side as one loop over vectors of cells.

#include <fmt/core.h>

#include "kernel.hpp"
#include "warren/expression/native_code.hpp"
#include "warren/expression/vector_code.hpp"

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
/// in its neighbour, z# zone fields, and r# the rates.
class KernelWriter {
public:
  explicit KernelWriter(const KernelPlan &plan)
      : plan_(plan), n_species_(plan.n_species()) {
    for (std::size_t k = 0; k < plan.uniforms.size(); ++k)
      code_.bind(plan.uniforms[k], fmt::format("p{}", k));
    for (std::size_t k = 0; k < plan.columns.size(); ++k) {
      code_.bind(plan.columns[k], fmt::format("a{}", k));
      code_.bind(mirror(plan.columns[k]), fmt::format("b{}", k));
    }
    for (std::size_t k = 0; k < plan.equations.zone_fields.size(); ++k)
      code_.bind(plan.equations.zone_symbol(k), fmt::format("z{}", k));
  }

  std::string write(int lattice_dimension) {
    return vector_prelude() + kernel_declarations +
           "\nextern \"C\" void cell_rates(const KernelArguments *given) {\n"
           "const KernelArguments in = *given;\n" +
           repeat(plan_.uniforms.size(),
                  "const vec p# = splat(in.uniforms[#]);") +
           repeat(plan_.columns.size(), "const double *c# = in.columns[#];") +
           repeat(n_species_, "double *out# = in.rates[#] - in.first;") +
           (lattice_dimension > 0 ? lattice_loop(lattice_dimension)
                                  : graph_loop()) +
           "}\n";
  }

private:
  /// Starts the rates of the cells from i on, and defines flow(), which puts G
  /// into g given a way to fetch the neighbours. Unused loads are compiled out.
  std::string cell_terms() {
    const CellEquations &equations = plan_.equations;
    std::string text =
        repeat(plan_.columns.size(), "const vec a# = load(c# + i);");
    text += code_.statements_for(equations.local);
    for (std::size_t s = 0; s < n_species_; ++s)
      text +=
          fmt::format("vec r{} = {};\n", s, code_.variable(equations.local[s]));

    text += "const auto flow = [&](auto fetch, long e, vec *g) ALWAYS {\n" +
            repeat(plan_.columns.size(), "const vec b# = fetch(c#);") +
            repeat(equations.zone_fields.size(),
                   "const vec z# = gather(in.zone_values[#], in.zones + e);");
    text += code_.statements_for(equations.flow);
    for (std::size_t s = 0; s < n_species_; ++s)
      text +=
          fmt::format("g[{}] = {};\n", s, code_.variable(equations.flow[s]));
    return text + fmt::format("}};\nvec g[{0}], h[{0}];\n", n_species_);
  }

  /// A statement for each species that moves.
  [[nodiscard]] std::string for_movers(std::string_view statement) const {
    std::string text;
    for (std::size_t s = 0; s < n_species_; ++s)
      if (!plan_.equations.flow[s].is(0))
        text += fmt::format(fmt::runtime(statement), s) + "\n";
    return text;
  }

  std::string lattice_loop(int dimension) {
    std::string text = R"(
const vec w0 = splat(in.axis_weights[0]), w1 = splat(in.axis_weights[1]),
          w2 = splat(in.axis_weights[2]);
for (long n = 0; n < in.n_runs; ++n) {
const Run run = in.runs[n];
const long end = run.first + run.count;
for (long i = run.first; i < end; i += lanes) {
)" + cell_terms() + R"(
flow([&](const double *c) ALWAYS {
  const vec v = load(c + i - 1);
  return __builtin_expect(i == run.first, 0) ? with_lane(v, 0, c[run.before]) : v;
}, 0, g);
flow([&](const double *c) ALWAYS {
  const vec v = load(c + i + 1);
  return __builtin_expect(i + lanes >= end, 0) ? with_lane(v, end - 1 - i, c[run.after]) : v;
}, 0, h);
)";
    for (int axis = 0; axis < dimension; ++axis) {
      for (int side = 0; side < 2 && axis > 0; ++side)
        text += fmt::format("flow([&](const double *c) ALWAYS {{ return "
                            "load(c + i + run.offsets[{}]); }}, 0, {});\n",
                            2 * axis - 2 + side, "gh"[side]);
      text += for_movers("r{0} += w" + std::to_string(axis) +
                         " * (g[{0}] + h[{0}]);");
    }
    return text + repeat(n_species_, "store(out# + i, r#);") + "}\n}\n";
  }

  std::string graph_loop() {
    return "for (long i = in.first; i < in.first + in.count; i += lanes) {\n" +
           cell_terms() + R"(
const long *slice = in.slice_offsets + (unsigned long)i / slice_width;
for (long e = slice[0] + (unsigned long)i % slice_width; e < slice[1]; e += slice_width) {
flow([&](const double *c) ALWAYS { return gather(c, in.neighbours + e); }, e, g);
const vec w = load(in.weights + e);
)" + for_movers("r{0} += w * g[{0}];") +
           "}\n" + repeat(n_species_, "store(out# + i, r#);") + "}\n";
  }

  const KernelPlan &plan_;
  std::size_t n_species_;
  VectorCode code_;
};

class CompiledKernel final : public Kernel {
public:
  CompiledKernel(NativeCode code, const Layout &layout)
      : code_(std::move(code)), rates_(code_.function<Function>("cell_rates")),
        layout_(layout) {}

  void evaluate(KernelArguments arguments) const override {
    thread_local std::vector<Run> runs;
    layout_.describe(arguments, runs);
    rates_(&arguments);
  }

private:
  using Function = void(const KernelArguments *);

  NativeCode code_;
  Function *rates_;
  const Layout &layout_;
};

} // namespace

std::unique_ptr<Kernel> compile_kernel(const KernelPlan &plan,
                                       const Layout &layout,
                                       Warnings &warnings) {
  auto code = NativeCode::compile(
      KernelWriter(plan).write(layout.lattice_dimension()), warnings);
  if (!code)
    return nullptr;
  return std::make_unique<CompiledKernel>(std::move(*code), layout);
}

} // namespace warren
