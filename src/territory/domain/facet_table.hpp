#pragma once

#include <array>
#include <optional>

#include "territory/domain/mesh.hpp"

namespace warren {

/// The sides of the elements, sorted so that those that meet are adjacent. It
/// leaves out those at vertices where all is paired off, which is nearly all.
class FacetTable {
public:
  /// The mesh must outlive the table.
  explicit FacetTable(const Mesh &mesh,
                      std::span<const std::int32_t> wanted = {});

  [[nodiscard]] Elements outer() const;
  /// Only for corners that are among the `wanted` vertices.
  [[nodiscard]] bool contains(std::span<const std::int32_t> corners) const;

  /// Two elements that lie on the same side of a facet that they share.
  [[nodiscard]] std::optional<std::array<std::int32_t, 2>> overlap() const;

private:
  struct Entry {
    std::array<std::int32_t, 4> vertices;
    bool forward; ///< Elements that face each other differ in this.
    std::uint8_t side;
    std::int32_t element;

    auto operator<=>(const Entry &) const = default;
  };

  template <class Emit>
  static void list_sides(const Elements &cells, Emit emit);
  /// The same, sooner, for a plane mesh.
  template <class Emit>
  static void list_edges(const Elements &cells, Emit emit);

  const Mesh *mesh_;
  std::vector<Entry> entries_;
};

} // namespace warren
