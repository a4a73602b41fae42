// A small network that stands in for the solver, along one trajectory.

#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "methods/well_mixed/trajectory.hpp"

namespace warren {

/// From time to densities, through one hidden layer:
///
///   x = 2 (t - start)/(end - start) - 1,
///   h_j = tanh(hidden_weights[j] x + hidden_biases[j]),
///   u_s = output_biases[s] + sum_j output_weights(s, j) h_j.
struct TimeNetwork {
  double start = 0;
  double end = 1;
  std::vector<double> hidden_weights;
  std::vector<double> hidden_biases;
  Matrix output_weights;
  std::vector<double> output_biases;

  [[nodiscard]] std::vector<double> predict(double time) const;
};

enum class SampleSet : std::uint8_t { train, validation, test };
inline constexpr std::array sample_set_names{"train", "validation", "test"};

/// 15% each for validation and test, at random. The first and the last sample
/// train, so that no other lies outside those that do.
std::vector<SampleSet> split_samples(std::size_t count, std::uint64_t seed);

/// Mean squared errors here are of densities scaled to [-1, 1].
struct Epoch {
  double train = 0;
  double validation = 0;
  double gradient = 0; ///< The length of the training error's gradient.
  double mu = 0;       ///< The damping.
};

struct TrainingSettings {
  int neurons = 0; ///< 0 chooses by the validation error.
  int epochs = 0;  ///< The most; 0 chooses by the number of neurons.
  /// Told of each epoch and of the most there can be. False interrupts.
  std::function<bool(int epoch, int most)> go_on;
};

enum class TrainingStop : std::uint8_t {
  goal,
  validation,
  stalled,
  epochs,
  interrupted
};

struct Training {
  TimeNetwork network;        ///< Of the best epoch.
  std::vector<Epoch> history; ///< From epoch 0, before the first step.
  int best_epoch = 0;         ///< By the validation error.
  TrainingStop stop = TrainingStop::epochs;
};

/// By Levenberg and Marquardt's method, with early stopping. It never looks at
/// the test samples.
Training train_surrogate(const Trajectory &samples,
                         const std::vector<SampleSet> &sets,
                         const TrainingSettings &settings);

/// Errors are the solver's density less the network's, in the model's units.
struct Accuracy {
  double mse = 0;
  double r = 0; ///< The correlation of the two, over all species; may be NaN.
  std::vector<double> errors;         ///< By time, and then species.
  std::vector<double> largest_errors; ///< By species, in size.
  std::vector<double> worst_times;    ///< Where those are.
};

Accuracy accuracy_of(const TimeNetwork &network, const Trajectory &truth);

/// The samples of one set.
Trajectory samples_in(const Trajectory &samples,
                      const std::vector<SampleSet> &sets, SampleSet set);

} // namespace warren
