#include "methods/stochastic/ensemble_statistics.hpp"

#include <cmath>

#include "base/careful_sum.hpp"
#include "base/ranks.hpp"
#include "methods/stochastic/counts.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

/// Works out the observables of one replicate after another.
class ReplicateObserver {
public:
  ReplicateObserver(const Problem &problem, double time) : problem_(problem) {
    std::vector<Expr> outside;
    for (const Observable &observable : problem.model.observables) {
      const Expr whole = substitute(
          problem.model.with_parameter_values(with_limits(
              observable.expression, problem.model.parameter_values())),
          Symbol::time(), time);
      const bool has_integrals =
          std::ranges::any_of(nodes_of(observable.expression), is_integral);
      outside.push_back(has_integrals ? whole
                                      : Expr::apply(Op::total, {whole}));
    }
    nodes_above(outside, [&](Expr node) {
      if (is_integral(node) && std::ranges::count(integrals_, node) == 0)
        integrals_.push_back(node);
      return is_integral(node);
    });
    outside_.emplace(outside, integrals_);

    std::vector<Expr> integrands;
    integrands.reserve(integrals_.size());
    for (const Expr integral : integrals_)
      integrands.push_back(integral.operand(0));
    symbols_ = symbols_of(integrands);
    inside_.emplace(integrands,
                    std::vector<Expr>(symbols_.begin(), symbols_.end()));
    for (const Symbol symbol : symbols_)
      maps_.push_back(symbol.kind == Symbol::Kind::species
                          ? CellValues()
                          : evaluate_on_cells(symbol, problem.model,
                                              problem.domain, problem.landscape,
                                              {}, time));
  }

  void observe(const std::vector<CellValues> &densities,
               std::span<double> values) const {
    const Domain &domain = problem_.domain;
    const std::int64_t n_cells = domain.n_cells();
    std::vector<Program::Column> columns(symbols_.size());
    for (std::size_t k = 0; k < symbols_.size(); ++k)
      columns[k] = {maps_[k].empty() ? densities[symbols_[k].index].data()
                                     : maps_[k].data()};
    std::vector<double> table(integrals_.size() * n_cells);
    std::vector<double *> rows(integrals_.size());
    for (std::size_t k = 0; k < rows.size(); ++k)
      rows[k] = table.data() + k * n_cells;
    inside_->evaluate(columns, rows, n_cells);

    std::vector<double> sums(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      CarefulSum sum;
      for (std::int64_t cell = 0; cell < n_cells; ++cell)
        sum.add(domain.cell_measure(cell) * rows[k][cell]);
      sums[k] =
          sum.value() / (integrals_[k].op() == Op::mean ? domain.measure() : 1);
    }
    outside_->evaluate(sums, values);
  }

private:
  static bool is_integral(Expr node) {
    return node.op() == Op::total || node.op() == Op::mean;
  }

  const Problem &problem_;
  std::vector<Expr> integrals_;
  std::vector<Symbol> symbols_;
  std::vector<CellValues> maps_; ///< By symbol; empty for a species.
  std::optional<Program> inside_;
  std::optional<Program> outside_;
};

/// The sum of some counts and of their squares, both exact.
struct Moments {
  Wide sum = 0;
  Wide squares = 0;

  void add(double count) {
    const auto n = static_cast<std::uint64_t>(static_cast<std::int64_t>(count));
    sum += n;
    squares += Wide{n} * n;
  }
  [[nodiscard]] double mean(int n) const {
    return static_cast<double>(sum) / n;
  }
  /// sqrt((n sum x^2 - (sum x)^2) / (n (n - 1)))
  [[nodiscard]] double deviation(int n) const {
    return std::sqrt(static_cast<double>(n * squares - sum * sum) / n /
                     std::max(n - 1, 1));
  }
};

/// Collective. In pieces of 32 bits, whose sums a double holds exactly.
void sum_over_ranks(std::vector<Moments> &moments) {
  if (ranks::count() == 1)
    return;
  std::vector<double> pieces(4 * moments.size());
  for (const auto part : {&Moments::sum, &Moments::squares}) {
    for (std::size_t k = 0; k < pieces.size(); ++k)
      pieces[k] =
          static_cast<std::uint32_t>(moments[k / 4].*part >> k % 4 * 32);
    ranks::sum(pieces);
    for (Moments &entry : moments)
      entry.*part = 0;
    for (std::size_t k = 0; k < pieces.size(); ++k)
      moments[k / 4].*part += static_cast<Wide>(pieces[k]) << k % 4 * 32;
  }
}

/// Each replicate's row arrives with counts, and leaves with totals.
void sum_up_rows(const JumpProcess &process, const Densities &densities,
                 int n_replicates, EnsembleStatistics &statistics) {
  const std::size_t width = statistics.by_replicate.size() / n_replicates;
  const double individuals = process.individuals;
  for (int s = 0; s < process.problem.model.n_species(); ++s) {
    const double held = densities.held_total(s);
    Moments animals;
    int n_extinct = 0;
    for (std::size_t k = s; k < statistics.by_replicate.size(); k += width) {
      double &entry = statistics.by_replicate[k];
      animals.add(entry);
      entry = entry / individuals + held;
      n_extinct += entry == 0 ? 1 : 0;
    }
    statistics.totals.push_back(
        {animals.mean(n_replicates) / individuals + held,
         animals.deviation(n_replicates) / individuals,
         share_of_trials(n_extinct, n_replicates)});
  }
  for (std::size_t column = process.n_species; column < width; ++column) {
    CarefulSum sum;
    double n_defined = 0;
    for (std::size_t k = column; k < statistics.by_replicate.size(); k += width)
      if (std::isfinite(statistics.by_replicate[k])) {
        sum.add(statistics.by_replicate[k]);
        ++n_defined;
      }
    statistics.observables.push_back(sum.value() / n_defined);
  }
}

} // namespace

ShareOfTrials share_of_trials(int successes, int trials) {
  // The chances p with |k - n p| <= z sqrt(n p (1 - p)).
  constexpr double z = 1.959963984540054;
  const double k = successes;
  const double n = trials;
  const double centre = (k + z * z / 2) / (n + z * z);
  const double half = z * std::sqrt(k * (n - k) / n + z * z / 4) / (n + z * z);
  return {k / n, successes == 0 ? 0 : centre - half,
          successes == trials ? 1 : centre + half};
}

EnsembleStatistics compute_statistics(const JumpProcess &process, double time,
                                      std::span<const std::string> packed,
                                      int n_replicates, ThreadPool &pool) {
  const std::size_t n_species = process.n_species;
  const std::size_t size = process.n_cells * n_species;
  const std::size_t n_observables = process.problem.model.observables.size();
  const std::size_t width = n_species + n_observables;
  const Densities densities(process, time);
  const ReplicateObserver observer(process.problem, time);

  const std::size_t n_threads = packed.size() > 1 ? pool.size() : 1;
  std::vector<std::vector<Moments>> moments(n_threads,
                                            std::vector<Moments>(size));
  std::vector<Counts> counts(n_threads, Counts(size));
  std::vector<double> rows(packed.size() * width);
  pool.for_each(packed.size(), [&](std::size_t k, int thread) {
    unpack(packed[k], counts[thread]);
    for (std::size_t entry = 0; entry < size; ++entry)
      moments[thread][entry].add(counts[thread][entry]);
    std::ranges::copy(count_animals(counts[thread], n_species),
                      &rows[k * width]);
    if (n_observables > 0)
      observer.observe(densities.of(counts[thread]),
                       {&rows[k * width + n_species], n_observables});
  });
  std::vector<Moments> &all = moments.front();
  for (const std::vector<Moments> &part : std::span(moments).subspan(1))
    for (std::size_t entry = 0; entry < size; ++entry) {
      all[entry].sum += part[entry].sum;
      all[entry].squares += part[entry].squares;
    }
  sum_over_ranks(all);

  EnsembleStatistics statistics{.by_replicate = ranks::gather(rows)};
  sum_up_rows(process, densities, n_replicates, statistics);
  Counts &scratch = counts.front();
  if (ranks::is_first())
    unpack(packed.front(), scratch);
  statistics.first = densities.of(
      ranks::gather(std::span(scratch).first(ranks::is_first() ? size : 0)));
  std::ranges::transform(all, scratch.begin(), [&](const Moments &entry) {
    return entry.mean(n_replicates);
  });
  statistics.mean = densities.of(scratch);
  statistics.deviation.assign(n_species, CellValues(process.n_cells));
  for (std::size_t cell = 0; cell < process.n_cells; ++cell)
    for (std::size_t s = 0; s < n_species; ++s)
      statistics.deviation[s][cell] =
          all[cell * n_species + s].deviation(n_replicates) /
          densities.capacity(cell);
  return statistics;
}

} // namespace warren
