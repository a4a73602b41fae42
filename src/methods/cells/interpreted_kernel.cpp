#include "methods/cells/kernel.hpp"
#include "methods/cells/link_program.hpp"

namespace warren {
namespace {

class InterpretedKernel final : public Kernel {
public:
  InterpretedKernel(const KernelPlan &plan, const Layout &layout)
      : n_species_(plan.n_species()), local_(plan, plan.equations.local),
        flow_(plan, plan.equations.flow), layout_(layout) {}

  void evaluate(KernelArguments arguments) const override {
    thread_local std::vector<Layout::Link> links;
    thread_local std::vector<double> flows;
    links.clear();
    for (long i = 0; i < arguments.count; ++i)
      layout_.append_links(arguments.first + i, links);

    local_.evaluate(arguments);
    flow_.evaluate(arguments, links, flows);
    const double *flow = flows.data();
    for (int s = 0; s < n_species_; ++s)
      for (const Layout::Link &link : links)
        arguments.rates[s][link.from - arguments.first] +=
            link.weight * *flow++;
    if (arguments.advance.output != nullptr)
      advance(arguments);
  }

  void advance(const KernelArguments &arguments) const override {
    const AdvanceArguments to = arguments.advance;
    for (int s = 0; s < n_species_; ++s)
      for (long i = 0; i < arguments.count; ++i) {
        const long k = s * to.stride + arguments.first + i;
        const double y = arguments.columns[s][arguments.first + i];
        const double last_move = y - to.previous[k];
        double move =
            to.weight * arguments.rates[s][i] + to.momentum * last_move;
        if (to.start != nullptr)
          move = to.keep * move + (1 - to.keep) * (to.start[k] - y);
        to.accumulator[k] = (to.begins_sum ? 0 : to.accumulator[k]) +
                            to.last_share * last_move + to.next_share * move;
        to.output[k] = y + move;
      }
  }

private:
  int n_species_;
  CellProgram local_;
  LinkProgram flow_;
  const Layout &layout_;
};

} // namespace

std::unique_ptr<Kernel> interpret_kernel(const KernelPlan &plan,
                                         const Layout &layout) {
  return std::make_unique<InterpretedKernel>(plan, layout);
}

} // namespace warren
