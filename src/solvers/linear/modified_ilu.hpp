#pragma once

#include "solvers/linear/elimination_order.hpp"
#include "solvers/linear/stage_matrix.hpp"

namespace warren {

/// A stage's matrix A, preconditioned by its modified incomplete LU factors P,
/// in Eisenstat's form.
///
/// With each species in its own scale, and blocks of species as entries, write
///
///   D^-1 A = L + G + U,   P = D (1 + L) (1 + U),
///
/// where L is lower, U upper, and D and G are diagonal. D gives P the row sums
/// of A (Gustafsson, 1978), so P is nearly exact for smooth densities. Then
///
///   B = (1 + L)^-1 D^-1 A (1 + U)^-1
///
/// costs one pass over the entries, and not two (Eisenstat, 1981):
///
///   t = (1 + U)^-1 v,   B v = t + (1 + L)^-1 (v + (G - 2) t).
///
/// L and U are rounded to single precision, and G makes up for that in each
/// row's sum. Vectors keep double precision, and so the thinnest populations.
/// All methods are collective.
class ModifiedIlu {
public:
  explicit ModifiedIlu(const NodeLayout &layout);

  /// False if some block of D has a pivot that is not positive.
  bool fill(const StageMatrix::Terms &terms, std::span<const double> mass);

  /// v = (1 + L)^-1 D^-1 b, for b in the equations' own units. v needs room
  /// for ghosts.
  void precondition(const double *b, double *v);

  /// For the vector factor * v: its t, which needs room for ghosts, and its
  /// image under B.
  void apply(double factor, const double *v, double *t, double *image);

private:
  template <class Count>
  class RowFactors;

  /// Calls work(n, run) for every run of rows, phase after phase. Between the
  /// border and the rest, fills in the ghosts of `results`, `width` to a node.
  template <class Work>
  void for_each_run(bool backwards, double *results, std::size_t width,
                    const Work &work);

  const NodeLayout &layout_;
  EliminationOrder order_;
  // Each block is stored column after column, but in upper_sums_ by rows.
  std::vector<float> lower_;
  std::vector<float> upper_;
  std::vector<double> middle_;     ///< G - 2, by row.
  std::vector<double> inverses_;   ///< Of D and of the scales, by row.
  std::vector<double> upper_sums_; ///< The row sums of U, by local index.
  std::vector<double> forward_;    ///< What (1 + L)^-1 gives, by local index.
};

} // namespace warren
