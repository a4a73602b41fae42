#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace warren {

/// Columns of numbers, zero at first: a state has one for each species. Each is
/// aligned, and has margins that vector instructions may read.
class Columns {
public:
  Columns() = default;
  Columns(int n_columns, std::size_t length);

  double *operator[](int column) { return start(column); }
  const double *operator[](int column) const { return start(column); }

  [[nodiscard]] bool empty() const { return !values_; }

private:
  static constexpr std::size_t margin = 8;
  static constexpr std::align_val_t alignment{64};
  struct Release {
    void operator()(double *values) const {
      operator delete[](values, alignment);
    }
  };

  [[nodiscard]] double *start(int column) const {
    return values_.get() + margin + column * stride_;
  }

  std::size_t stride_ = 0;
  std::unique_ptr<double, Release> values_;
};

} // namespace warren
