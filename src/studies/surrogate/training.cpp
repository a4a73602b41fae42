// The densities are linear in the output layer, so for any hidden layer the
// best output layer is a linear least-squares solution. Levenberg and
// Marquardt's steps then move the hidden layer alone, with Kaufman's Jacobian:
// the variable projection of Golub and Pereyra.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <Eigen/Cholesky>
#include <Eigen/QR>

#include "studies/surrogate/surrogate.hpp"

namespace warren {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A penalty on the output weights that only tells where neurons are all but
/// alike. It keeps round-off out of the sum.
constexpr double ridge = 1e-9;
/// Errors of 1e-8 of the range, which is close to the solver's own.
constexpr double goal = 1e-16;
/// The number of epochs without a better validation error that ends training.
constexpr int patience = 6;

/// Times and densities, both scaled to [-1, 1].
struct ScaledSamples {
  VectorXd x;
  MatrixXd y; ///< By sample and species.
};

/// Neuron j is tanh(steepness[j] (x - centres[j])).
struct HiddenLayer {
  VectorXd centres;
  VectorXd steepness;

  [[nodiscard]] Index size() const { return centres.size(); }

  /// By sample and neuron, with a last column of ones for the biases.
  [[nodiscard]] MatrixXd outputs(const VectorXd &x) const {
    MatrixXd h = MatrixXd::Ones(x.size(), size() + 1);
    for (Index j = 0; j < size(); ++j)
      for (Index i = 0; i < x.size(); ++i)
        h(i, j) = std::tanh(steepness[j] * (x[i] - centres[j]));
    return h;
  }
};

/// A hidden layer with its best output layer.
struct Projection {
  Projection(HiddenLayer hidden, const ScaledSamples &train)
      : layer(std::move(hidden)) {
    const Index n = train.x.size();
    const Index width = layer.size() + 1;
    basis = MatrixXd::Zero(n + width, width);
    basis.topRows(n) = layer.outputs(train.x);
    basis.bottomRows(width).diagonal().setConstant(ridge * std::sqrt(n));
    MatrixXd targets = MatrixXd::Zero(n + width, train.y.cols());
    targets.topRows(n) = train.y;
    factors.compute(basis);
    weights = factors.solve(targets);
    residuals = basis * weights - targets;
    loss = residuals.squaredNorm();
  }

  [[nodiscard]] double mse(const ScaledSamples &samples) const {
    const MatrixXd errors = layer.outputs(samples.x) * weights - samples.y;
    return errors.squaredNorm() / static_cast<double>(errors.size());
  }

  HiddenLayer layer;
  MatrixXd basis; ///< The layer's outputs, above the rows of the ridge.
  Eigen::HouseholderQR<MatrixXd> factors;
  MatrixXd weights; ///< By neuron and species.
  MatrixXd residuals;
  double loss = 0;
};

/// Neurons with these gaps between their centres, from -1 to 1. Each is so
/// gentle that it overlaps several neighbours, which makes the sum smooth.
HiddenLayer layer_with_gaps(std::vector<double> gaps) {
  constexpr double steepness_by_gap = 0.4;
  const double total = std::accumulate(gaps.begin(), gaps.end(), 0.0);
  const auto last = static_cast<Index>(gaps.size());
  HiddenLayer layer{VectorXd(last + 1), VectorXd(last + 1)};
  for (double &gap : gaps)
    gap *= 2 / total;
  for (Index j = 0; j <= last; ++j) {
    layer.centres[j] = j == 0 ? -1 : layer.centres[j - 1] + gaps[j - 1];
    layer.steepness[j] =
        2 * steepness_by_gap /
        (gaps[std::max<Index>(j - 1, 0)] + gaps[std::min(j, last - 1)]);
  }
  return layer;
}

/// Gaps that would share the error evenly, if it went as their sixth power.
std::vector<double> evener_gaps(const Projection &fit,
                                const ScaledSamples &train) {
  const VectorXd &centres = fit.layer.centres;
  const Index count = centres.size() - 1;
  std::vector<double> need(count + 1); // Summed from the left.
  Index sample = 0;
  for (Index j = 0; j < count; ++j) {
    const Index first = sample;
    while (sample < train.x.size() && train.x[sample] <= centres[j + 1])
      ++sample;
    const double squares =
        fit.residuals.middleRows(first, sample - first).squaredNorm() /
        static_cast<double>(std::max<Index>(sample - first, 1));
    need[j + 1] = need[j] + std::pow(squares / fit.loss + 1e-9, 1.0 / 12);
  }
  std::vector<double> gaps;
  double previous = -1;
  for (Index k = 1, j = 0; k <= count; ++k) {
    const double share =
        need[count] * static_cast<double>(k) / static_cast<double>(count);
    while (j + 1 < count && need[j + 1] < share)
      ++j;
    const double centre =
        std::lerp(centres[j], centres[j + 1],
                  (share - need[j]) / (need[j + 1] - need[j]));
    gaps.push_back(centre - std::exchange(previous, centre));
  }
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<double> rough = gaps;
    for (Index j = 0; j < count; ++j)
      gaps[j] =
          std::sqrt(rough[j] * std::sqrt(rough[std::max<Index>(j - 1, 0)] *
                                         rough[std::min(j + 1, count - 1)]));
  }
  // Neurons closer than the samples would be free to do anything between them.
  for (double &gap : gaps)
    gap = std::max(gap, 3.0 / static_cast<double>(train.x.size()));
  return gaps;
}

/// Starts evenly, and gathers the neurons where the trajectory is hardest.
Projection first_guess(int neurons, const ScaledSamples &train) {
  constexpr int rounds = 6;
  Projection latest(layer_with_gaps(std::vector(neurons - 1, 1.0)), train);
  Projection best = latest;
  for (int round = 0; round < rounds && latest.loss > 0; ++round) {
    latest = Projection(layer_with_gaps(evener_gaps(latest, train)), train);
    if (latest.loss < best.loss)
      best = latest;
  }
  return best;
}

/// The narrowest first guess from which training usually gets near the goal.
Projection choose_width(const ScaledSamples &train,
                        const ScaledSamples &validation) {
  constexpr double promising = 2e-10;
  Projection best = first_guess(8, train);
  for (const int neurons : {16, 24, 32, 48, 64, 96, 128, 192}) {
    if (best.mse(validation) <= promising || 4 * neurons > train.x.size())
      break;
    Projection wider = first_guess(neurons, train);
    if (wider.mse(validation) < 0.5 * best.mse(validation))
      best = std::move(wider);
  }
  return best;
}

/// J'J and J'r, for shifts of the centres in units of each neuron's width, and
/// then for changes in the logarithms of the steepnesses.
struct NormalEquations {
  NormalEquations(const Projection &fit, const ScaledSamples &train) {
    const Index n = train.x.size();
    const Index m = fit.layer.size();
    MatrixXd jacobian = MatrixXd::Zero(fit.basis.rows(), 2 * m);
    for (Index j = 0; j < m; ++j)
      for (Index i = 0; i < n; ++i) {
        const double slope = 1 - fit.basis(i, j) * fit.basis(i, j);
        jacobian(i, j) = -slope;
        jacobian(i, m + j) = slope * fit.layer.steepness[j] *
                             (train.x[i] - fit.layer.centres[j]);
      }
    MatrixXd weights(2 * m, fit.weights.cols());
    weights << fit.weights.topRows(m), fit.weights.topRows(m);
    // Only what the output layer cannot make up for counts: the last n rows, in
    // the coordinates of the QR factors.
    MatrixXd residuals = fit.residuals;
    jacobian.applyOnTheLeft(fit.factors.householderQ().transpose());
    residuals.applyOnTheLeft(fit.factors.householderQ().transpose());
    const MatrixXd left = jacobian.bottomRows(n).transpose();
    const MatrixXd pulls = left * residuals.bottomRows(n);
    gradient = pulls.cwiseProduct(weights).rowwise().sum();
    curvature = MatrixXd::Zero(2 * m, 2 * m);
    curvature.selfadjointView<Eigen::Lower>().rankUpdate(left);
    curvature.array() *= (weights * weights.transpose()).array();
  }

  MatrixXd curvature; ///< Its lower triangle.
  VectorXd gradient;
};

/// Solves (J'J + mu |r|^2 I) step = -J'r, raising mu until the loss falls.
/// False if it never does.
bool marquardt_step(Projection &fit, const NormalEquations &equations,
                    const ScaledSamples &train, double &mu) {
  constexpr double largest_mu = 1e10;
  const Index m = fit.layer.size();
  for (; mu < largest_mu; mu *= 4) {
    MatrixXd damped = equations.curvature;
    damped.diagonal().array() += mu * fit.loss;
    const Eigen::LLT<MatrixXd> factors(damped);
    if (factors.info() != Eigen::Success)
      continue;
    const VectorXd step = -factors.solve(equations.gradient);
    HiddenLayer layer = fit.layer;
    for (Index j = 0; j < m; ++j) {
      layer.centres[j] += step[j] / layer.steepness[j];
      layer.steepness[j] *= std::exp(std::clamp(step[m + j], -3.0, 3.0));
    }
    if (Projection trial(std::move(layer), train); trial.loss < fit.loss) {
      fit = std::move(trial);
      mu = std::max(mu / 3, 1e-12);
      return true;
    }
  }
  return false;
}

/// Between the model's units and [-1, 1].
class Scaling {
public:
  explicit Scaling(const Trajectory &train)
      : start_(train.times.front()), end_(train.times.back()) {
    for (std::size_t s = 0; s < train.states[0].size(); ++s) {
      const auto [least, most] = std::ranges::minmax_element(
          train.states, {}, [&](const auto &state) { return state[s]; });
      middles_.push_back(std::midpoint((*least)[s], (*most)[s]));
      // The solver's noise on a constant density is nothing to learn.
      radii_.push_back(
          std::max((*most)[s] - middles_[s], 1e-2 * std::abs(middles_[s])));
    }
  }

  [[nodiscard]] ScaledSamples scaled(const Trajectory &samples) const {
    const auto n = std::ssize(samples.times);
    ScaledSamples result{VectorXd(n), MatrixXd(n, std::ssize(middles_))};
    for (Index i = 0; i < n; ++i) {
      result.x[i] = 2 * (samples.times[i] - start_) / (end_ - start_) - 1;
      for (Index s = 0; s < result.y.cols(); ++s)
        result.y(i, s) = radii_[s] > 0
                             ? (samples.states[i][s] - middles_[s]) / radii_[s]
                             : 0;
    }
    return result;
  }

  [[nodiscard]] TimeNetwork network(const Projection &fit) const {
    const auto m = static_cast<int>(fit.layer.size());
    TimeNetwork network{start_, end_};
    for (int j = 0; j < m; ++j) {
      network.hidden_weights.push_back(fit.layer.steepness[j]);
      network.hidden_biases.push_back(-fit.layer.steepness[j] *
                                      fit.layer.centres[j]);
    }
    network.output_weights = Matrix::Zero(static_cast<int>(middles_.size()), m);
    for (int s = 0; s < network.output_weights.rows(); ++s) {
      for (int j = 0; j < m; ++j)
        network.output_weights(s, j) = radii_[s] * fit.weights(j, s);
      network.output_biases.push_back(middles_[s] +
                                      radii_[s] * fit.weights(m, s));
    }
    return network;
  }

private:
  double start_;
  double end_;
  std::vector<double> middles_;
  std::vector<double> radii_;
};

std::optional<TrainingStop> reason_to_stop(const Training &training,
                                           int most_epochs) {
  constexpr int window = 20;
  const std::vector<Epoch> &history = training.history;
  const int epoch = static_cast<int>(history.size()) - 1;
  if (history.back().validation <= goal)
    return TrainingStop::goal;
  if (epoch - training.best_epoch >= patience)
    return TrainingStop::validation;
  if (epoch >= window &&
      history.back().train > 0.9 * history[epoch - window].train)
    return TrainingStop::stalled;
  return epoch >= most_epochs ? std::optional(TrainingStop::epochs)
                              : std::nullopt;
}

/// An epoch costs as the square of the width, so this bounds the whole work.
int affordable_epochs(Index neurons) {
  return static_cast<int>(
      std::clamp<Index>(600'000 / (neurons * neurons), 15, 1000));
}

} // namespace

Training train_surrogate(const Trajectory &samples,
                         const std::vector<SampleSet> &sets,
                         const TrainingSettings &settings) {
  const Trajectory training_samples =
      samples_in(samples, sets, SampleSet::train);
  const Scaling scaling(training_samples);
  const ScaledSamples train = scaling.scaled(training_samples);
  const ScaledSamples validation =
      scaling.scaled(samples_in(samples, sets, SampleSet::validation));
  Projection fit = settings.neurons > 0 ? first_guess(settings.neurons, train)
                                        : choose_width(train, validation);
  const int most_epochs = settings.epochs > 0
                              ? settings.epochs
                              : affordable_epochs(fit.layer.size());

  Training training;
  double mu = 1;
  for (int epoch = 0;; ++epoch) {
    const NormalEquations equations(fit, train);
    const auto count = static_cast<double>(train.y.size());
    training.history.push_back(
        {fit.residuals.topRows(train.x.size()).squaredNorm() / count,
         fit.mse(validation), 2 * equations.gradient.norm() / count, mu});
    if (epoch == 0 || training.history[epoch].validation <
                          training.history[training.best_epoch].validation) {
      training.best_epoch = epoch;
      training.network = scaling.network(fit);
    }
    std::optional<TrainingStop> stop = reason_to_stop(training, most_epochs);
    if (!stop && settings.go_on && !settings.go_on(epoch, most_epochs))
      stop = TrainingStop::interrupted;
    if (!stop && !marquardt_step(fit, equations, train, mu))
      stop = TrainingStop::stalled;
    if (stop) {
      training.stop = *stop;
      return training;
    }
  }
}

} // namespace warren
