#include "studies/fit/parameter_network.hpp"

#include <algorithm>
#include <cmath>

#include "base/random.hpp"

namespace warren::inference {
namespace {

constexpr int hidden_units = 32;
constexpr double learning_rate = 0.005;

double sigmoid(double z) { return 1 / (1 + std::exp(-z)); }

} // namespace

ParameterNetwork::ParameterNetwork(int n_outputs, std::uint64_t key) {
  std::uint64_t draws = 0;
  for (int k = 0; k < n_outputs; ++k)
    input_.push_back(std::exp(normal_draw(key, draws++)));
  int inputs = n_outputs;
  for (const int units :
       {hidden_units, hidden_units, hidden_units, n_outputs}) {
    const Matrix zero = Matrix::Zero(units, inputs + 1);
    Layer &layer = layers_.emplace_back(Layer{zero, zero, zero});
    for (int i = 0; i < units; ++i)
      for (int j = 0; j < inputs; ++j)
        layer.weights(i, j) = normal_draw(key, draws++) / std::sqrt(inputs);
    inputs = units;
  }
  evaluate();
  Layer &last = layers_.back();
  for (int k = 0; k < n_outputs; ++k)
    last.weights(k, hidden_units) = input_[k] - last.sums[k];
}

const std::vector<double> &ParameterNetwork::evaluate() {
  output_ = input_;
  for (Layer &layer : layers_) {
    layer.input = output_;
    layer.input.push_back(1);
    output_ = layer.sums = matvec(layer.weights, layer.input);
    for (double &z : output_)
      z = &layer == &layers_.back() ? std::max(z, 0.0) : z * sigmoid(z);
  }
  return output_;
}

void ParameterNetwork::train(std::vector<double> gradient) {
  ++steps_;
  const double mean_so_far = 1 - std::pow(0.9, steps_);
  const double square_so_far = 1 - std::pow(0.999, steps_);
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) {
    std::vector<double> by_input(layer->input.size());
    for (int i = 0; i < layer->weights.rows(); ++i) {
      const double z = layer->sums[i];
      const double swish_slope = sigmoid(z) * (1 + z * (1 - sigmoid(z)));
      // An output at zero still feels a pull upwards, or it would stay there.
      const bool passes = z > 0 || gradient[i] < 0;
      const double by_sum =
          gradient[i] * (layer != layers_.rbegin() ? swish_slope : passes);
      for (int j = 0; j < layer->weights.cols(); ++j) {
        by_input[j] += by_sum * layer->weights(i, j);
        const double slope = by_sum * layer->input[j];
        double &mean = layer->mean(i, j);
        double &square = layer->square(i, j);
        mean += 0.1 * (slope - mean);
        square += 0.001 * (slope * slope - square);
        layer->weights(i, j) -= learning_rate * mean / mean_so_far /
                                (std::sqrt(square / square_so_far) + 1e-8);
      }
    }
    gradient = std::move(by_input);
  }
}

} // namespace warren::inference
