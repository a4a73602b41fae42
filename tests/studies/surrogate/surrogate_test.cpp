#include "studies/surrogate/surrogate.hpp"

#include <cmath>

#include <gmock/gmock.h>

#include "run_warren.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;

/// A damped wave of a million animals, a rare logistic species and an absent
/// one.
Trajectory made_up_samples(int count) {
  Trajectory samples;
  for (int i = 0; i < count; ++i) {
    const double t = 10.0 * i / (count - 1);
    samples.times.push_back(1900 + t);
    samples.states.push_back({1e6 * (1 + std::exp(-t / 5) * std::cos(t)),
                              1e-6 / (1 + 9 * std::exp(-t)), 0});
  }
  return samples;
}

TEST(SurrogateSplit, IsSeededAndKeepsTheEndsForTraining) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const std::vector<SampleSet> sets = split_samples(200, seed);
    EXPECT_EQ(std::ranges::count(sets, SampleSet::validation), 30);
    EXPECT_EQ(std::ranges::count(sets, SampleSet::test), 30);
    EXPECT_EQ(sets.front(), SampleSet::train);
    EXPECT_EQ(sets.back(), SampleSet::train);
    EXPECT_EQ(sets, split_samples(200, seed));
    EXPECT_NE(sets, split_samples(200, seed + 1));
  }
}

TEST(SurrogateTraining, FollowsEachSpeciesAtItsOwnScaleBetweenTheSamples) {
  const Training training =
      train_surrogate(made_up_samples(400), split_samples(400, 1), {});
  const Accuracy accuracy =
      accuracy_of(training.network, made_up_samples(1777));
  // A hundred times the goal for the root mean square.
  EXPECT_LT(accuracy.largest_errors[0], 1e-6 * 1e6);
  EXPECT_LT(accuracy.largest_errors[1], 1e-6 * 1e-6);
  EXPECT_EQ(accuracy.largest_errors[2], 0);
}

TEST(SurrogateTraining, NeverSeesTheTestSamples) {
  const std::vector<SampleSet> sets = split_samples(200, 0);
  Trajectory spoilt = made_up_samples(200);
  for (std::size_t i = 0; i < sets.size(); ++i)
    if (sets[i] == SampleSet::test)
      spoilt.states[i] = {-1e9, 1, 1};
  EXPECT_EQ(train_surrogate(spoilt, sets, {.epochs = 9}).network.output_weights,
            train_surrogate(made_up_samples(200), sets, {.epochs = 9})
                .network.output_weights);
}

TEST(SurrogateTraining, StopsEarlyOnNoiseAndKeepsTheBestEpoch) {
  Trajectory noisy;
  for (int i = 0; i < 100; ++i) {
    noisy.times.push_back(i);
    // The ends, which train, span [-1, 1], so that scaling changes nothing.
    noisy.states.push_back(
        {i % 99 == 0 ? (i == 0 ? -1 : 1) : 0.5 * std::sin(i * i)});
  }
  const std::vector<SampleSet> sets = split_samples(100, 0);
  const Training training = train_surrogate(noisy, sets, {.neurons = 20});
  EXPECT_EQ(training.stop, TrainingStop::validation);
  const double best =
      std::ranges::min(training.history, {}, &Epoch::validation).validation;
  // Weights that fit noise are large, and lose digits in their sum.
  EXPECT_NEAR(accuracy_of(training.network,
                          samples_in(noisy, sets, SampleSet::validation))
                  .mse,
              best, 1e-6 * best);
}

TEST(SurrogateAccuracy, IsThatOfItsDefinitions) {
  TimeNetwork network{0, 2, {1e3}, {0}, Matrix::Zero(1, 1), {1}};
  network.output_weights(0, 0) = 1; // 0, 1 and 2 at these times.
  const Accuracy accuracy = accuracy_of(network, {{0, 1, 2}, {{0}, {3}, {3}}});
  EXPECT_DOUBLE_EQ(accuracy.mse, 5.0 / 3);
  EXPECT_DOUBLE_EQ(accuracy.r, std::sqrt(3.0) / 2);
  EXPECT_EQ(accuracy.worst_times[0], 1);
}

class SurrogateCommand : public ::testing::Test {
protected:
  Outcome train(const std::string &file, std::vector<std::string> words) {
    words.insert(words.begin(),
                 {"surrogate", file, "--json", "--out", folder.path()});
    return run_warren(words);
  }

  ScratchFolder folder;
};

TEST_F(SurrogateCommand, BeatsArifsErrorsOnTheFourFoodChains) {
  for (const auto &[c, h] : {std::pair{"c=0.03421", "h=0"},
                             {"c=0.013421", "h=0"},
                             {"c=0.013421", "h=0.89231"},
                             {"c=0.013421", "h=0.09231"}}) {
    const Json report = train("params/models/tritrophic.toml",
                              {"--set", "time.end=50", "--set", c, "--set", h})
                            .json();
    // Their best is 6e-10.
    EXPECT_LT(report["mse"]["test"].number(), 1e-10) << c << h;
    EXPECT_LT(report["mse"]["between"].number(), 1e-10) << c << h;
    EXPECT_EQ(report["histogram"]["counts"].size(), 20);
    EXPECT_EQ(report["warnings"].size(), 0);
  }
}

TEST_F(SurrogateCommand, OwnsUpToAPulseThatEverySampleMisses) {
  // Samples are at whole times, and u = 1 + exp(-((t - 50.35)/0.05)^2).
  const Outcome outcome =
      train(folder.write("pulse.toml", R"toml(species = ["u"]
kinetics.u = "-800*(t - 50.35)*exp(-400*(t - 50.35)^2)"
initial.u = 1
time.end = 100)toml"),
            {"--samples", "101"});
  EXPECT_LT(outcome.json()["mse"]["test"].number(), 1e-10);
  EXPECT_NEAR(outcome.json()["largest_error"]["u"]["error"].number(),
              std::exp(-1.0 / 9), 1e-6);
  EXPECT_THAT(outcome.err, HasSubstr("The network misses u by"));
}

TEST_F(SurrogateCommand, WritesNoNetworkAfterABlowUpAndChecksItsOptions) {
  const std::string file = folder.write(
      "boom.toml",
      "species = ['u']\nkinetics.u = 'u^2'\ninitial.u = 1\ntime.end = 2");
  EXPECT_EQ(train(file, {}).status, 1);
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "network.json"));
  EXPECT_THAT(train(file, {"--neurons", "0"}).err, HasSubstr("from 2 to 500"));
  EXPECT_EQ(train(file, {"--samples", "3"}).status, 2);
}

} // namespace
} // namespace warren::testing
