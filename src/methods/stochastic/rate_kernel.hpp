#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "methods/stochastic/sites.hpp"
#include "symbolic/interval.hpp"
#include "symbolic/native_code.hpp"
#include "symbolic/program.hpp"

namespace warren {

/// The propensities at one kind of site, as functions of the counts in its two
/// cells. All that depends on neither counts nor time is worked out beforehand.
/// Compiled and interpreted, they agree to the last bit.
class RateKernel {
public:
  /// What the propensities take from time, at an instant or over a window.
  struct Moment {
    std::vector<double> shared;   ///< Numbers that are the same at every site.
    std::vector<Interval> timing; ///< The functions of time alone.
    /// Whether `shared` cannot stand for the window, so that bounds take
    /// interval arithmetic at each site.
    bool needs_intervals = false;
  };

  /// A site: its row among those of its kind, and the counts that it sees.
  struct At {
    std::size_t row;
    const double *here;
    const double *there;
  };

  /// In `rates`, a species stands for its count.
  RateKernel(const std::vector<Expr> &rates, const Sites &sites);

  /// C++ that follows rate_prelude(), with functions named after `number`.
  [[nodiscard]] std::string source(std::size_t number) const;
  /// The code must outlive this.
  void adopt(const NativeCode &code, std::size_t number);

  [[nodiscard]] bool uses_time() const { return n_timings_ > 0; }
  [[nodiscard]] bool reads(int species) const { return reads_[species]; }

  void set_instant(double time, Moment &moment) const;
  void set_window(double from, double to, Moment &moment) const;

  /// The sum of the propensities' magnitudes at an instant, or a bound on that
  /// sum throughout a window.
  [[nodiscard]] double total(const Moment &moment, const At &at) const {
    if (total_ != nullptr && !moment.needs_intervals)
      return total_(moment.shared.data(), own(at), at.here, at.there);
    return interpreted_total(moment, at);
  }

  /// Lays the magnitudes end to end, and finds the k-th at `mark`. Returns 2 k,
  /// plus 1 if that propensity is negative. Past the last, k is their number.
  [[nodiscard]] unsigned pick(const Moment &instant, const At &at,
                              double mark) const {
    if (pick_ != nullptr)
      return pick_(instant.shared.data(), own(at), at.here, at.there, mark);
    return interpreted_pick(instant, at, mark);
  }

  /// Each propensity. Valid until this thread's next call.
  [[nodiscard]] std::span<const double> rates(const Moment &instant,
                                              const At &at) const;

private:
  using Total = double(const double *, const double *, const double *,
                       const double *);
  using Pick = unsigned(const double *, const double *, const double *,
                        const double *, double);

  [[nodiscard]] const double *own(const At &at) const {
    return rows_.data() + at.row * width_;
  }
  void lift(const Sites &sites);
  void gather(const Moment &moment, const At &at,
              std::vector<double> &inputs) const;
  [[nodiscard]] double interpreted_total(const Moment &moment,
                                         const At &at) const;
  [[nodiscard]] unsigned interpreted_pick(const Moment &instant, const At &at,
                                          double mark) const;

  Total *total_ = nullptr;
  Pick *pick_ = nullptr;
  std::vector<double> rows_; ///< By site, the numbers that differ among sites.
  std::size_t width_ = 0;
  std::vector<double> shared_; ///< The functions of time come first.
  std::size_t n_timings_ = 0;

  int n_species_;
  std::vector<Expr> rates_;
  std::vector<Expr> inputs_; ///< Shared, own, the counts here, then there.
  std::vector<bool> reads_;
  bool scales_with_timing_ = true;
  std::optional<Program> program_;
  std::optional<Program> timings_;
};

/// Defines what VectorCode writes, on single numbers and as compute() has it.
std::string rate_prelude();

} // namespace warren
