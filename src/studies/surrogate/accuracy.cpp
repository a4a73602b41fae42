#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/random.hpp"
#include "studies/surrogate/surrogate.hpp"

namespace warren {
namespace {

/// Pearson's.
double correlation(const std::vector<double> &x, const std::vector<double> &y) {
  const auto mean = [](const std::vector<double> &values) {
    return std::accumulate(values.begin(), values.end(), 0.0) /
           static_cast<double>(values.size());
  };
  if (std::ranges::count(x, x[0]) == std::ssize(x))
    return NAN;
  const double x_mean = mean(x);
  const double y_mean = mean(y);
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    xx += (x[i] - x_mean) * (x[i] - x_mean);
    xy += (x[i] - x_mean) * (y[i] - y_mean);
    yy += (y[i] - y_mean) * (y[i] - y_mean);
  }
  return std::clamp(xy / std::sqrt(xx) / std::sqrt(yy), -1.0, 1.0);
}

} // namespace

std::vector<double> TimeNetwork::predict(double time) const {
  const double x = 2 * (time - start) / (end - start) - 1;
  std::vector<double> hidden(hidden_weights.size());
  for (std::size_t j = 0; j < hidden.size(); ++j)
    hidden[j] = std::tanh(hidden_weights[j] * x + hidden_biases[j]);
  std::vector<double> densities = matvec(output_weights, hidden);
  for (std::size_t s = 0; s < densities.size(); ++s)
    densities[s] += output_biases[s];
  return densities;
}

std::vector<SampleSet> split_samples(std::size_t count, std::uint64_t seed) {
  std::vector<std::size_t> inner(count - 2);
  std::iota(inner.begin(), inner.end(), 1);
  const std::uint64_t key = hash_text("surrogate split", seed);
  std::ranges::sort(inner, {}, [&](std::size_t i) { return mix(key, i); });
  const std::size_t held = 15 * count / 100;
  std::vector sets(count, SampleSet::train);
  for (std::size_t k = 0; k < 2 * held; ++k)
    sets[inner[k]] = k < held ? SampleSet::validation : SampleSet::test;
  return sets;
}

Trajectory samples_in(const Trajectory &samples,
                      const std::vector<SampleSet> &sets, SampleSet set) {
  Trajectory some;
  for (std::size_t i = 0; i < sets.size(); ++i)
    if (sets[i] == set) {
      some.times.push_back(samples.times[i]);
      some.states.push_back(samples.states[i]);
    }
  return some;
}

Accuracy accuracy_of(const TimeNetwork &network, const Trajectory &truth) {
  const std::size_t n = network.output_biases.size();
  Accuracy accuracy{.largest_errors = std::vector<double>(n),
                    .worst_times = std::vector<double>(n, truth.times[0])};
  std::vector<double> targets;
  std::vector<double> outputs;
  for (std::size_t i = 0; i < truth.times.size(); ++i) {
    const std::vector<double> predicted = network.predict(truth.times[i]);
    for (std::size_t s = 0; s < n; ++s) {
      targets.push_back(truth.states[i][s]);
      outputs.push_back(predicted[s]);
      const double error =
          accuracy.errors.emplace_back(targets.back() - outputs.back());
      accuracy.mse += error * error;
      if (std::abs(error) > accuracy.largest_errors[s]) {
        accuracy.largest_errors[s] = std::abs(error);
        accuracy.worst_times[s] = truth.times[i];
      }
    }
  }
  accuracy.mse /= static_cast<double>(targets.size());
  accuracy.r = correlation(targets, outputs);
  return accuracy;
}

} // namespace warren
