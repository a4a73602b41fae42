#include "io/recording/replicate_recorder.hpp"

#include <algorithm>

#include "base/append.hpp"
#include "base/ranks.hpp"
#include "base/snapshot.hpp"

namespace warren {
namespace {

constexpr const char *extinction_file = "extinction.csv";
constexpr const char *replicates_file = "replicates.csv";
constexpr std::array extinction_columns{"_extinct", "_low", "_high",
                                        "_deviation"};

} // namespace

ReplicateRecorder::ReplicateRecorder(const std::filesystem::path &folder,
                                     const Model &model, Ensemble &ensemble,
                                     int n_replicates)
    : model_(model), ensemble_(ensemble), n_replicates_(n_replicates) {
  std::vector<std::string> shares{"time"};
  std::vector<std::string> totals{"time", "replicate"};
  for (const std::string &species : model.species) {
    for (const char *suffix : extinction_columns)
      shares.push_back(species + suffix);
    totals.push_back(species + "_total");
  }
  for (const Observable &observable : model.observables)
    totals.push_back(observable.name);
  ranks::on_first([&] {
    extinction_.emplace(folder / extinction_file, shares);
    replicates_.emplace(folder / replicates_file, totals);
    write_rows(0);
  });
}

std::vector<NamedValues> ReplicateRecorder::arrays() {
  const EnsembleStatistics &statistics = ensemble_.ensemble_statistics();
  std::vector<NamedValues> arrays;
  // A name that the file declares wins.
  const auto add = [&](std::string name, const CellValues &values) {
    while (std::ranges::count(arrays, name, &NamedValues::name) > 0 ||
           std::ranges::count(model_.fields, name, &Map::name) > 0)
      name += "_";
    arrays.push_back({name, values});
  };
  for (int s = 0; s < model_.n_species(); ++s)
    add(model_.species[s], statistics.mean[s]);
  for (int s = 0; n_replicates_ > 1 && s < model_.n_species(); ++s) {
    add(model_.species[s] + "_deviation", statistics.deviation[s]);
    add(model_.species[s] + "_first", statistics.first[s]);
  }
  return arrays;
}

void ReplicateRecorder::write_frame() {
  const EnsembleStatistics &statistics = ensemble_.ensemble_statistics();
  ranks::on_first([&] {
    const std::size_t frame =
        replicate_rows_.size() / statistics.by_replicate.size();
    extinction_rows_.push_back(ensemble_.time());
    for (const auto &[mean, deviation, extinct] : statistics.totals)
      extinction_rows_.insert(
          extinction_rows_.end(),
          {extinct.share, extinct.low, extinct.high, deviation});
    append(replicate_rows_, statistics.by_replicate);
    write_rows(frame);
  });
}

void ReplicateRecorder::write_rows(std::size_t first_frame) {
  const std::size_t n_shares =
      1 + extinction_columns.size() * model_.species.size();
  const std::size_t width = model_.species.size() + model_.observables.size();
  const std::size_t n_frames = extinction_rows_.size() / n_shares;
  if (replicate_rows_.size() != n_frames * n_replicates_ * width)
    throw DamagedSnapshot("the checkpoint's table of replicates is cut short. "
                          "Run again without --resume.");
  std::vector<double> row(2 + width);
  for (std::size_t frame = first_frame; frame < n_frames; ++frame) {
    extinction_->add_row({&extinction_rows_[frame * n_shares], n_shares});
    row[0] = extinction_rows_[frame * n_shares];
    for (std::size_t k = 0; k < n_replicates_; ++k) {
      row[1] = static_cast<double>(k + 1);
      std::copy_n(&replicate_rows_[(frame * n_replicates_ + k) * width], width,
                  &row[2]);
      replicates_->add_row(row);
    }
  }
  extinction_->flush();
  replicates_->flush();
}

void ReplicateRecorder::checkpoint(Snapshot &snapshot) {
  ranks::on_first([&] {
    snapshot.keep_list("extinction", extinction_rows_);
    snapshot.keep_list("replicates", replicate_rows_);
    if (snapshot.is_restoring())
      write_rows(0);
  });
}

} // namespace warren
