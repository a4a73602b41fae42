#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "solvers/dense/dense.hpp"

namespace warren::inference {

/// The network of Panchal, Beniwal and Kumar: from one log-normal vector,
/// through three layers of 32 swish units, to as many rectified outputs.
class ParameterNetwork {
public:
  /// The outputs start equal to the input, where a rectifier has a slope.
  ParameterNetwork(int n_outputs, std::uint64_t key);

  const std::vector<double> &evaluate();

  /// One step of Adam (Kingma and Ba), given the loss's gradient by the outputs
  /// of the last evaluation.
  void train(std::vector<double> gradient);

private:
  struct Layer {
    Matrix weights;      ///< A row for each unit, whose last entry is its bias.
    Matrix mean, square; ///< Adam's running moments of the gradient.
    std::vector<double> input; ///< With a last 1.
    std::vector<double> sums;
  };

  std::vector<double> input_;
  std::vector<Layer> layers_;
  std::vector<double> output_;
  int steps_ = 0;
};

} // namespace warren::inference
