#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

namespace warren {

/// Columns of numbers, zero at first: a state has one for each species. Each is
/// aligned, and has margins that vector instructions may read: 8 numbers before
/// it, and 16 after.
class Columns {
public:
  Columns() = default;
  Columns(int n_columns, std::size_t length);

  double *operator[](int column) { return start(column); }
  const double *operator[](int column) const { return start(column); }

  [[nodiscard]] bool empty() const { return !memory_; }
  /// From one column to the next; the same for columns of the same length.
  [[nodiscard]] std::size_t stride() const { return stride_; }

private:
  struct Release {
    void operator()(void *memory) const { std::free(memory); }
  };

  [[nodiscard]] double *start(int column) const {
    return values_ + column * stride_;
  }

  std::size_t stride_ = 0;
  std::unique_ptr<void, Release> memory_;
  double *values_ = nullptr;
};

} // namespace warren
