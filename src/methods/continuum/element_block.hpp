#pragma once

#include <map>

#include "base/thread_pool.hpp"
#include "methods/continuum/lanes.hpp"
#include "methods/continuum/maps.hpp"
#include "methods/continuum/subdomain.hpp"

namespace warren::continuum {

/// A rank's elements of one shape, or one side of each, laid out for assembly.
/// The last batch is filled up with copies of the last element.
class ElementBlock {
public:
  ElementBlock(const Maps &maps, const Subdomain &subdomain,
               const ElementGroup &group);

  /// A symbol's values by batch, then point, or once a batch if that will do.
  struct Stored {
    std::vector<Lanes> rows;
    std::size_t rows_a_batch;
  };
  /// Of a field, a position, the derivative of one, or geometry. Kept for next
  /// time.
  const Stored &stored(Symbol symbol);

  /// Visits every batch. Those that run at once share no node, and a node meets
  /// its batches in the same order however many threads there are.
  void for_each_batch(ThreadPool &pool,
                      const std::function<void(std::size_t)> &visit) const;

  [[nodiscard]] std::size_t n_batches() const {
    return (group_.elements.size() + batch_size - 1) / batch_size;
  }
  /// The elements in a batch, without the copies.
  [[nodiscard]] std::size_t n_in(std::size_t batch) const {
    return std::min(batch_size, group_.elements.size() - batch * batch_size);
  }
  [[nodiscard]] Point position(std::size_t batch, std::size_t lane,
                               std::size_t q) const;

  std::size_t n_own;   ///< The local indices from here on are ghosts.
  std::size_t n_parts; ///< The value, and a derivative for each axis.
  bool is_affine;      ///< Whether the geometry is the same at every point.
  Table shapes;
  /// Likewise, for u = u_0 + sum_i phi_i (u_i - u_0). A uniform state is then
  /// exact at every point, so round-off cannot upset an unstable equilibrium.
  Table shapes_of_differences;
  std::vector<double> tests;  ///< Weight * shape by node, part, then point.
  std::vector<double> trials; ///< Shape by point, node, then part.
  std::vector<std::int32_t> local_indices; ///< By element, then node.
  std::vector<std::int32_t> entries; ///< Of the pattern: element, row, column.

private:
  [[nodiscard]] std::int32_t element(std::size_t e) const {
    return group_.elements[std::min(e, group_.elements.size() - 1)];
  }
  void arrange_shapes(const Rule &rule);
  void colour_chunks();
  void store_geometry();

  const Maps &maps_;
  ElementGroup group_;
  Table linear_;
  Point normal_{}; ///< Of the side; see SideRule.
  std::map<Symbol, Stored> stored_;
  std::size_t chunk_size_ = 1; ///< Batches that one thread takes in a row.
  std::vector<std::vector<std::size_t>> colours_; ///< Chunks' first batches.
};

} // namespace warren::continuum
