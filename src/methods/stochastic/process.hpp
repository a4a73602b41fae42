#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "methods/stochastic/ensemble.hpp"
#include "methods/stochastic/rate_kernel.hpp"
#include "methods/stochastic/transitions.hpp"

namespace warren {

/// A transition as it happens at one kind of site.
struct Channel {
  std::vector<Transition::Change> changes;
  std::size_t transition = 0; ///< Its place in JumpProcess::transitions.
  bool follows_sign = false;
  /// A jump that takes no notice of the animals next door belongs to its cell,
  /// and picks a link afterwards. This is then its place in `exit_odds`.
  int walk = -1;
  bool stirs_pairs = false; ///< Whether a link or face reads what it changes.
};

struct SiteKind {
  RateKernel kernel;
  std::vector<Channel> channels;
};

/// A link or a face.
struct PairSite {
  std::int32_t here;
  std::int32_t there;
  std::uint32_t kind;
  std::uint32_t row;
};

/// A short list for each cell.
struct ListsByCell {
  std::vector<std::uint32_t> offsets; ///< Into `items`; one past the last.
  std::vector<std::uint32_t> items;

  [[nodiscard]] std::span<const std::uint32_t> of(std::size_t cell) const {
    return {items.data() + offsets[cell], items.data() + offsets[cell + 1]};
  }
};

/// All that can happen on a domain, and how often. Replicates share it.
struct JumpProcess {
  /// Throws InputError for what has no reading as individuals.
  JumpProcess(const Problem &problem, const EnsembleSettings &settings,
              Warnings &warnings);

  const Problem &problem;
  double individuals;
  std::size_t n_cells;
  std::size_t n_species;

  std::vector<Transition> transitions;
  std::vector<SiteKind> kinds; ///< The cells are the first kind.
  std::vector<PairSite> pairs; ///< As sites, they are numbered after the cells.
  ListsByCell pairs_at;
  ListsByCell neighbours;
  /// By walk, beside `neighbours`: the chance of that link or an earlier one.
  /// Empty if all are equally likely.
  std::vector<std::vector<double>> exit_odds;

  /// On a mesh, a boundary value makes its vertices reservoirs, which have a
  /// density and no count. By species, then cell: see StandIns::holder.
  std::vector<std::vector<double>> holders;
  bool has_reservoirs = false;
  std::optional<NativeCode> code;

  [[nodiscard]] std::size_t n_sites() const { return n_cells + pairs.size(); }
  [[nodiscard]] bool is_held(int species, std::size_t cell) const {
    return !holders[species].empty() && holders[species][cell] != 0;
  }
  /// The density where a species is held, and `otherwise` elsewhere.
  [[nodiscard]] Expr held_density(int species, Expr otherwise) const;
};

} // namespace warren
