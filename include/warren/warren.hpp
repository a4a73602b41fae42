// warren as a library. This header and the one that it includes are the only
// ones that are installed, and later releases keep all that they declare.

#pragma once

#include <array>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "warren/support/error.hpp"

namespace warren {

/// What stands after the '=' in a parameter file: a number, a text or formula,
/// true or false, or a list of numbers or of texts.
struct Setting {
  template <class Number,
            std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Setting(Number number) : value(static_cast<double>(number)) {}
  Setting(bool truth) : value(truth) {}
  Setting(const char *text) : value(std::string(text)) {}
  Setting(std::string text) : value(std::move(text)) {}
  Setting(std::vector<double> numbers) : value(std::move(numbers)) {}
  Setting(std::vector<std::string> texts) : value(std::move(texts)) {}
  Setting(std::initializer_list<double> numbers)
      : value(std::vector<double>(numbers)) {}
  Setting(std::initializer_list<const char *> texts)
      : value(std::vector<std::string>(texts.begin(), texts.end())) {}

  std::variant<bool, double, std::string, std::vector<double>,
               std::vector<std::string>>
      value;
};

/// A parameter file that is written, or changed, in code. Nothing is read or
/// checked until a Simulation is made from it.
class ParameterFile {
public:
  /// Dotted keys with their values.
  using Keys = std::vector<std::pair<std::string, Setting>>;

  ParameterFile() = default;
  /// Starts from a file on disk, which stays as it is.
  explicit ParameterFile(std::filesystem::path path) : path_(std::move(path)) {}

  /// Gives a key, named with all its tables, a value:
  ///
  ///   file.set("parameters.r", 2).set("domain.cells", {64, 64});
  ParameterFile &set(std::string key, Setting value);

  /// Appends a [[mechanism]] or an [[event]]:
  ///
  ///   file.add("event", {{"time", 5}, {"set.F", "0.5*F"}});
  ParameterFile &add(std::string list, Keys keys);

private:
  friend struct ParameterFileReader;

  std::filesystem::path path_;
  /// In order, each with the list that it adds a table to, if it does.
  std::vector<std::pair<std::string, Keys>> changes_;
};

/// A model on its territory, solved in memory by the file's own method, in this
/// process alone. With replicates, it shows their mean. Use one at a time from
/// one thread. A name that the model lacks throws InputError.
class Simulation {
public:
  /// At time.start. With no number of threads, it uses the cores available.
  /// Throws InputError, as `warren run` would refuse the file.
  explicit Simulation(const ParameterFile &file, int threads = 0);
  Simulation(Simulation &&) noexcept;
  Simulation &operator=(Simulation &&) noexcept;
  ~Simulation();

  [[nodiscard]] double time() const;
  /// time.start, then every time.every, and time.end.
  [[nodiscard]] std::vector<double> frame_times() const;

  /// Goes on to a time no later than time.end; events at that time happen.
  /// Throws ComputationError if there is no way forward, and then keeps the
  /// last sound state.
  void advance_to(double time);

  [[nodiscard]] std::vector<std::string> species() const;
  /// By cell, in the order of final.csv. Unused coordinates are 0.
  [[nodiscard]] std::vector<std::array<double, 3>> positions() const;
  [[nodiscard]] std::vector<double> cell_measures() const;
  [[nodiscard]] std::vector<double> density(const std::string &species);

  /// The integral of a density over the territory.
  [[nodiscard]] double total(const std::string &species);
  [[nodiscard]] double observable(const std::string &name);

  /// All that `warren run` would have warned of in the set-up and the steps.
  [[nodiscard]] Warnings warnings();

private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The whole `warren` program, for main() to return. It prints, writes files,
/// and starts and ends MPI, so call it once.
int run_program(int argc, char **argv);

} // namespace warren
