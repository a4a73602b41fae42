#pragma once

namespace warren {

/// Adds the items to the end of a vector.
template <class Vector, class Items>
void append(Vector &vector, const Items &items) {
  vector.insert(vector.end(), items.begin(), items.end());
}

} // namespace warren
