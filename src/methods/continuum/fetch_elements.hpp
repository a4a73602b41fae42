#pragma once

#include "methods/continuum/dof_handler.hpp"

namespace warren::continuum {

/// For a loop that has reached elements[e]. A mesh file's order is not ours, so
/// now and then this asks for the memory of the next elements, all at once.
inline void fetch_elements(const DofHandler &dofs,
                           std::span<const std::int32_t> elements,
                           std::size_t e) {
  constexpr std::size_t at_once = 64;
  if (e % at_once != 0 || e + 1 >= elements.size())
    return;
  const auto next = elements.subspan(e, std::min(at_once, elements.size() - e));
  const Mesh &mesh = dofs.mesh();
  for (const std::int32_t element : next) {
    __builtin_prefetch(mesh.elements.corners(element).data());
    __builtin_prefetch(dofs.nodes(element).data());
  }
  for (const std::int32_t element : next)
    for (const std::int32_t vertex : mesh.elements.corners(element))
      __builtin_prefetch(&mesh.vertices[vertex]);
  // GCC would drop a function that only prefetches.
  asm volatile("");
}

} // namespace warren::continuum
