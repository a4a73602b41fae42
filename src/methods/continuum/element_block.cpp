#include "methods/continuum/element_block.hpp"

#include <bit>
#include <cmath>

#include "methods/continuum/fetch_elements.hpp"
#include "methods/continuum/point_symbols.hpp"

namespace warren::continuum {

ElementBlock::ElementBlock(const Maps &maps, const Subdomain &subdomain,
                           const ElementGroup &group)
    : n_own(subdomain.own().size()), n_parts(1 + maps.dofs().dimension()),
      is_affine(maps.dofs().is_affine(group.shape)), maps_(maps),
      group_(subdomain.ours(group)) {
  const DofHandler &dofs = maps.dofs();
  const auto &reference = ReferenceElement::of(group.shape, dofs.degree());
  const SideRule rule = group.side < 0 ? SideRule{reference.rule, {}}
                                       : reference.side_rule(group.side);
  normal_ = rule.normal;
  shapes = reference.tabulate(rule.points);
  linear_ = ReferenceElement::of(group.shape, 1).tabulate(rule.points);
  arrange_shapes(rule);

  local_indices.reserve(n_batches() * batch_size * shapes.n_nodes);
  for (std::size_t e = 0; e < n_batches() * batch_size; ++e)
    for (const std::int32_t node : dofs.nodes(element(e)))
      local_indices.push_back(subdomain.local_index_of(node));
  entries.reserve(group_.elements.size() * shapes.n_nodes * shapes.n_nodes);
  for (std::size_t e = 0; e < group_.elements.size(); ++e) {
    fetch_elements(dofs, group_.elements, e);
    const auto nodes = dofs.nodes(group_.elements[e]);
    for (const std::int32_t row : nodes)
      for (const std::int32_t column : nodes)
        entries.push_back(subdomain.entry_of(row, column));
  }
  colour_chunks();
  store_geometry();
}

void ElementBlock::arrange_shapes(const Rule &rule) {
  shapes_of_differences = shapes;
  for (std::size_t row = 0; row < n_parts * shapes.n_points; ++row)
    shapes_of_differences.entries[row * shapes.n_nodes] =
        row < shapes.n_points ? 1 : 0;
  tests.resize(shapes.entries.size());
  trials.resize(shapes.entries.size());
  for (std::size_t part = 0; part < n_parts; ++part)
    for (std::size_t q = 0; q < shapes.n_points; ++q)
      for (std::size_t i = 0; i < shapes.n_nodes; ++i) {
        const double shape = shapes.row(static_cast<int>(part), q)[i];
        tests[(i * n_parts + part) * shapes.n_points + q] =
            rule.weights[q] * shape;
        trials[(q * shapes.n_nodes + i) * n_parts + part] = shape;
      }
}

void ElementBlock::colour_chunks() {
  // With 64 chunks at most, the colours round a node fit in one word.
  chunk_size_ = std::max((n_batches() + 63) / 64, 1 + 24 / shapes.n_nodes);
  std::vector<std::uint64_t> round_node(n_own);
  const std::size_t a_batch = batch_size * shapes.n_nodes;
  for (std::size_t first = 0; first < n_batches(); first += chunk_size_) {
    const auto chunk =
        std::span(local_indices)
            .subspan(first * a_batch,
                     std::min(chunk_size_, n_batches() - first) * a_batch);
    std::uint64_t taken = 0;
    for (const std::size_t local : chunk)
      taken |= local < n_own ? round_node[local] : 0;
    const std::size_t colour = std::countr_one(taken);
    for (const std::size_t local : chunk)
      if (local < n_own)
        round_node[local] |= std::uint64_t{1} << colour;
    colours_.resize(std::max(colours_.size(), colour + 1));
    colours_[colour].push_back(first);
  }
}

void ElementBlock::for_each_batch(
    ThreadPool &pool, const std::function<void(std::size_t)> &visit) const {
  for (const std::vector<std::size_t> &chunks : colours_)
    pool.for_each(chunks.size(), [&](std::size_t k, int /*thread*/) {
      const std::size_t end = std::min(chunks[k] + chunk_size_, n_batches());
      for (std::size_t batch = chunks[k]; batch < end; ++batch)
        visit(batch);
    });
}

void ElementBlock::store_geometry() {
  const DofHandler &dofs = maps_.dofs();
  const std::size_t n = is_affine ? 1 : shapes.n_points;
  const auto rows_for = [&](Symbol symbol) {
    return (stored_[symbol] = {std::vector<Lanes>(n_batches() * n), n})
        .rows.data();
  };
  Lanes *ratios = rows_for(measure_ratio());
  std::vector<std::tuple<int, int, Lanes *>> metrics;
  for (int a = 0; a < dofs.dimension() && group_.side < 0; ++a)
    for (int b = 0; b <= a; ++b)
      metrics.emplace_back(a, b, rows_for(metric(a, b)));

  for (std::size_t e = 0; e < n_batches() * batch_size; ++e) {
    fetch_elements(dofs, group_.elements, e);
    for (std::size_t q = 0; q < n; ++q) {
      const auto [determinant, cofactors] =
          dofs.mapping_jacobian(element(e), linear_, q);
      // Nanson's formula: the cofactors carry a side's normal and measure.
      Point normal{};
      for (int a = 0; a < 3; ++a)
        add_scaled(normal, normal_[a], cofactors[a]);
      const std::size_t row = e / batch_size * n + q;
      ratios[row][e % batch_size] =
          group_.side < 0 ? determinant : std::sqrt(dot(normal, normal));
      for (const auto &[a, b, rows] : metrics)
        rows[row][e % batch_size] =
            dot(cofactors[a], cofactors[b]) / determinant;
    }
  }
}

const ElementBlock::Stored &ElementBlock::stored(Symbol symbol) {
  if (const auto found = stored_.find(symbol); found != stored_.end())
    return found->second;
  const std::size_t n_points = shapes.n_points;
  const std::vector<double> values =
      maps_.sample(symbol, group_.elements, linear_, 0);
  bool varies = false;
  for (std::size_t k = 0; k < values.size() && !varies; ++k)
    varies = values[k] != values[k - k % n_points];

  const std::size_t n = varies ? n_points : 1;
  std::vector<Lanes> rows(n_batches() * n);
  for (std::size_t e = 0; e < n_batches() * batch_size; ++e)
    for (std::size_t q = 0; q < n; ++q)
      rows[e / batch_size * n + q][e % batch_size] =
          values[std::min(e, group_.elements.size() - 1) * n_points + q];
  return stored_[symbol] = {std::move(rows), n};
}

Point ElementBlock::position(std::size_t batch, std::size_t lane,
                             std::size_t q) const {
  return maps_.dofs().position(element(batch * batch_size + lane), linear_, q);
}

} // namespace warren::continuum
