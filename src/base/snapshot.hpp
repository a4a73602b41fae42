#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "warren/support/error.hpp"

namespace warren {

/// A snapshot, or its file, holds what no run could have saved.
class DamagedSnapshot : public ComputationError {
public:
  using ComputationError::ComputationError;
};

/// What a run remembers, by name. A class lists its members once, for saving
/// and for restoring:
///
///   void Stepper::checkpoint(Snapshot &snapshot) {
///     snapshot.keep("wanted", wanted_);
///     snapshot.keep("judge", judge_);
///   }
///
/// A member whose name is missing keeps its value, so a later release can add
/// some. Only values by cell may differ between ranks. No call is collective.
class Snapshot {
public:
  /// Bytes that live as long as their owner. Without one they are on loan.
  struct Entry {
    std::string_view bytes;
    std::shared_ptr<const void> owner;
  };
  /// What one rank saved.
  using Part = std::map<std::string, Entry>;

  /// An empty one, to save into.
  Snapshot() : parts_(1) {}
  /// One to restore from, with a part for each rank that saved.
  explicit Snapshot(std::vector<Part> parts);

  [[nodiscard]] bool is_restoring() const { return is_restoring_; }
  /// A cheap copy to restore from.
  [[nodiscard]] Snapshot reader() const { return Snapshot(parts_); }
  [[nodiscard]] const Part &saved() const { return parts_.front(); }

  void keep(std::string_view name, double &value);
  void keep(std::string_view name, std::string &text);
  void keep(std::string_view name, std::vector<std::string> &texts);
  /// These two keep their length, as with a value for each species.
  void keep(std::string_view name, std::vector<double> &values);
  void keep(std::string_view name, std::vector<bool> &values);
  /// A list of any length.
  void keep_list(std::string_view name, std::vector<double> &values);

  template <class Integer>
  requires std::is_integral_v<Integer>
  void keep(std::string_view name, Integer &value) {
    using Limits = std::numeric_limits<Integer>;
    // Half the range, which leaves room to count on.
    const double most = static_cast<double>(Limits::max()) / 2 + 0.5;
    value = static_cast<Integer>(keep_whole(
        name, static_cast<double>(value), Limits::is_signed ? -most : 0, most));
  }

  /// An object with a checkpoint() of its own, whose names go under this one.
  template <class Object>
  requires std::is_class_v<Object>
  void keep(std::string_view name, Object &object) {
    const std::size_t length = prefix_.size();
    prefix_.append(name).push_back('/');
    object.checkpoint(*this);
    prefix_.resize(length);
  }

  /// Keeps whether something exists, and returns whether it is to.
  [[nodiscard]] bool keep_whether(std::string_view name, bool exists) {
    keep(name, exists);
    return exists;
  }

  /// Gives this rank's cells the numbers that they have on any number of ranks.
  void number_cells(std::size_t count,
                    const std::function<std::int64_t(std::size_t)> &number);
  /// `width` values for each of those cells. They are saved on loan, and must
  /// be there to restore.
  void keep_by_cell(std::string_view name, double *values,
                    std::size_t width = 1);
  /// A column for each species.
  template <class Table>
  void keep_columns(std::string_view name, Table &columns, int count) {
    for (int k = 0; k < count; ++k)
      keep_by_cell(std::string(name) + "/" + std::to_string(k), columns[k]);
  }

  /// Copies what is on loan, so that the snapshot outlasts the next step.
  void end_loans();

private:
  /// Cells that follow each other here and in a part that was saved.
  struct Match {
    std::size_t part;
    std::size_t there;
    std::size_t here;
    std::size_t count;
  };

  double keep_whole(std::string_view name, double value, double least,
                    double most);
  void put(std::string_view name, std::string_view bytes);
  [[nodiscard]] const Entry *find(std::string_view name,
                                  std::size_t part = 0) const;
  [[noreturn]] void refuse(std::string_view name) const;
  void match_cells(const std::function<std::int64_t(std::size_t)> &number);

  std::vector<Part> parts_;
  bool is_restoring_ = false;
  std::string prefix_;
  std::size_t n_cells_ = 0;
  std::vector<Match> matches_;
};

} // namespace warren
