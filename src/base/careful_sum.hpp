#pragma once

#include <cmath>

namespace warren {

/// A sum whose round-off does not grow with the number of terms (Neumaier).
class CarefulSum {
public:
  void add(double term) {
    const double sum = sum_ + term;
    lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - sum) + term
                                              : (term - sum) + sum_;
    sum_ = sum;
  }

  [[nodiscard]] double value() const {
    return std::isfinite(sum_) ? sum_ + lost_ : sum_;
  }

private:
  double sum_ = 0;
  double lost_ = 0;
};

} // namespace warren
