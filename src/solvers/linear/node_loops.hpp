#pragma once

#include <span>

#include "base/thread_pool.hpp"

namespace warren {

/// Loops over a rank's nodes, shared among threads in ranges. The ranges do not
/// depend on the number of threads, and so neither does any result.
class NodeLoops {
public:
  /// Without a pool, the calling thread does all the work.
  NodeLoops(ThreadPool *pool, std::size_t n_nodes, std::size_t n_species)
      : pool_(pool), n_nodes_(n_nodes), n_species_(n_species) {}

  /// Work on the nodes from `first` up to `end`. It must not throw.
  using Work = std::function<void(std::size_t first, std::size_t end)>;
  /// The same, with results that start at zero.
  using Accumulate =
      std::function<void(std::size_t first, std::size_t end, double *results)>;

  void run(const Work &work) const;
  void run_tasks(std::size_t count,
                 const std::function<void(std::size_t)> &task) const;

  /// Collective. Combines `count` results from each range of each rank.
  [[nodiscard]] std::vector<double> sum(std::size_t count,
                                        const Accumulate &accumulate) const;
  [[nodiscard]] std::vector<double> max(std::size_t count,
                                        const Accumulate &accumulate) const;

  /// A multiple of a vector of unknowns.
  struct Multiple {
    double factor;
    const double *values;
  };
  /// out = the sum of the multiples, of which only the first may be of `out`.
  void combine(std::span<const Multiple> terms, double *out) const;
  /// For use inside a loop: on a range of nodes only.
  void combine(std::span<const Multiple> terms, double *out, std::size_t first,
               std::size_t end) const;
  [[nodiscard]] double dot(const double *a, const double *b, std::size_t first,
                           std::size_t end) const;

private:
  template <class Merge>
  [[nodiscard]] std::vector<double> reduce(std::size_t count,
                                           const Accumulate &accumulate,
                                           const Merge &merge) const;

  ThreadPool *pool_;
  std::size_t n_nodes_;
  std::size_t n_species_;
};

} // namespace warren
