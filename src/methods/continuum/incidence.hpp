#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace warren::continuum {

/// For each vertex or node, the elements that have it.
class Incidence {
public:
  Incidence() = default;

  /// `members_of(e)` lists the vertices or nodes of element e. Those from
  /// `n_members` on are left out.
  template <class Members>
  Incidence(std::size_t n_members, std::span<const std::int32_t> elements,
            const Members &members_of)
      : offsets_(n_members + 2) {
    for (const std::int32_t element : elements)
      for (const std::size_t member : members_of(element))
        if (member < n_members)
          ++offsets_[member + 2];
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    elements_.resize(offsets_.back());
    for (const std::int32_t element : elements)
      for (const std::size_t member : members_of(element))
        if (member < n_members)
          elements_[offsets_[member + 1]++] = element;
  }

  [[nodiscard]] std::span<const std::int32_t> of(std::size_t member) const {
    return {elements_.data() + offsets_[member],
            elements_.data() + offsets_[member + 1]};
  }

private:
  std::vector<std::int64_t> offsets_;
  std::vector<std::int32_t> elements_;
};

} // namespace warren::continuum
