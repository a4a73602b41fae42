#pragma once

#include <string>

#include "model/model.hpp"
#include "model/positivity.hpp"

namespace warren {

struct EntropyVerdict {
  /// Whether sum_i m_i sum_s u (ln u - 1) can never rise in the cell model.
  /// If not, nothing is claimed.
  bool must_fall = false;
  std::string reason; ///< A clause that can follow "because".
};

/// An act and its reverse at one constant rate change the entropy by
/// -tau (w+ - w-)(ln w+ - ln w-), which is not positive if tau >= 0. So does
/// Fickian diffusion, which is the random walk.
EntropyVerdict check_entropy(const Model &model, const Ranges &initial,
                             bool has_negative_links);

} // namespace warren
