// warren as a library. This header and those that it includes are the only
// ones that are installed, and later releases keep all that they declare.

#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "warren/studies.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// What stands after the '=' in a parameter file: a number, a text or formula,
/// a path, true or false, or a list of those.
class Setting {
public:
  template <class Number,
            std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Setting(Number number) {
    if constexpr (std::is_same_v<Number, bool>)
      value_ = number;
    else if constexpr (std::is_integral_v<Number>)
      value_ = static_cast<std::int64_t>(number);
    else
      value_ = static_cast<double>(number);
  }
  Setting(const char *text) : value_(std::string(text)) {}
  Setting(std::string text) : value_(std::move(text)) {}
  Setting(const std::filesystem::path &path) : value_(path.string()) {}
  Setting(std::initializer_list<Setting> items) : value_(List(items)) {}
  template <class Item>
  Setting(const std::vector<Item> &items)
      : value_(List(items.begin(), items.end())) {}

private:
  friend struct ParameterFileReader;

  using List = std::vector<Setting>;
  std::variant<bool, std::int64_t, double, std::string, List> value_;
};

/// A parameter file that is written, or changed, in code. Nothing is read or
/// checked until a Simulation or a study is given it.
class ParameterFile {
public:
  /// Dotted keys with their values.
  using Keys = std::vector<std::pair<std::string, Setting>>;

  ParameterFile() = default;
  /// Starts from a file on disk, which stays as it is.
  explicit ParameterFile(std::filesystem::path path) : path_(std::move(path)) {}

  /// Gives a key a value, as --set does. A path is relative to the working
  /// directory.
  ///
  ///   file.set("parameters.r", 2).set("mechanism.walk.rate", "2*r");
  ParameterFile &set(std::string key, Setting value);

  /// Appends a [[mechanism]] or an [[event]]:
  ///
  ///   file.add("event", {{"time", 5}, {"set.F", "0.5*F"}});
  ParameterFile &add(std::string list, Keys keys);

  /// Removes a key or a whole table, which must be there.
  ParameterFile &erase(std::string key);

private:
  friend struct ParameterFileReader;

  struct Change {
    enum class Kind : std::uint8_t { set, add, erase } kind;
    std::string key;
    Keys keys; ///< What is added, or the one that is set.
  };

  std::filesystem::path path_;
  std::vector<Change> changes_;
};

/// A model on its territory, solved in memory by the file's own method, in this
/// process alone. With replicates, it shows their mean. A name that the model
/// lacks throws InputError.
///
/// The continuum and implicit steps may start MPI and PETSc, unless the program
/// has. So use all simulations from one thread, and destroy them before main()
/// returns.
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
