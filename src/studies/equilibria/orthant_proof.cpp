// Branch and bound over all of v = log u, where each term is exp(linear).
//
// A piece of space is v = corner + sum_i tau_i edge_i with 0 <= tau_i <=
// width_i. An edge of infinite width is a ray. Each equation is divided by its
// leading term, so that its bounds stay finite along the rays. Where no term
// leads along all of them, the cone between two rays is halved. This covers the
// orthant with its boundary at zero and infinity by finitely many pieces. A
// piece is dropped when one equation has a fixed sign on it; a bounded one also
// by Krawczyk's test, which can show instead that it holds just one root.

#include "studies/equilibria/orthant_proof.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "solvers/dense/dense.hpp"

namespace warren {
namespace {

struct Piece {
  std::vector<double> corner;
  Matrix edges; ///< One in each row.
  std::vector<double> widths;

  [[nodiscard]] bool is_ray(int i) const { return std::isinf(widths[i]); }
};

/// An equation on a piece, over its leading term:
/// sum_k sign_k exp(log_k + sum_i gradient_ki (tau_i - middle_i)).
/// The middle of a ray is its start.
struct LocalEquation {
  std::vector<double> signs;
  Matrix powers;
  std::vector<double> log_coefficients;

  std::vector<double> logs;
  Matrix gradients;
  double round_off = 0; ///< A bound on each term's relative error.
};

/// Bounds on a sum of terms, by sign.
struct SignedBounds {
  void add(double sign, double least, double greatest) {
    (sign > 0 ? least_gain : least_loss) += least;
    (sign > 0 ? most_gain : most_loss) += greatest;
  }
  /// Positive if the sum cannot be zero.
  [[nodiscard]] double gap(double round_off) const {
    return std::max(least_gain - most_loss * (1 + round_off),
                    least_loss - most_gain * (1 + round_off));
  }

  double least_gain = 0, most_gain = 1e-300, least_loss = 0, most_loss = 1e-300;
};

/// What one equation says of a piece.
struct Outlook {
  bool excludes = false;
  double leading_gap = 0; ///< Of the terms that last along the rays.
  double fading = 0;      ///< The others' size, relative to those.
  int ray = -1;           ///< Along which they fade most.
  int rivals = 0;         ///< Terms that outgrow the leading one along a ray.
  int a_rival = 0;
};

class Prover {
public:
  Prover(const std::vector<Polynomial> &equations, int n,
         const RootPolisher &polish)
      : n_(n), polish_(polish) {
    for (const Polynomial &polynomial : equations) {
      LocalEquation &local = equations_.emplace_back();
      local.gradients = Matrix::Zero(static_cast<int>(polynomial.size()), n);
      local.powers = local.gradients;
      int row = 0;
      for (const auto &[powers, coefficient] : polynomial) {
        local.signs.push_back(std::copysign(1, coefficient));
        local.log_coefficients.push_back(std::log(std::abs(coefficient)));
        local.powers.row(row++) = Eigen::RowVectorXd::Map(powers.data(), n);
      }
      local.logs = local.log_coefficients;
    }
  }

  bool run(std::int64_t &work) {
    // The corner is no round number, so that roots seldom lie on a cut.
    for (unsigned signs = 0; signs < 1U << n_; ++signs) {
      Piece piece{{}, Matrix::Zero(n_, n_), std::vector<double>(n_, HUGE_VAL)};
      for (int i = 0; i < n_; ++i) {
        piece.corner.push_back(0.137 + 0.0291 * i);
        piece.edges(i, i) = (signs >> i & 1U) != 0 ? -1 : 1;
      }
      pieces_.push_back(std::move(piece));
    }
    for (; !pieces_.empty() && work > 0; pieces_.pop_front())
      examine(pieces_.front(), work);
    return complete_ && pieces_.empty();
  }

private:
  [[nodiscard]] std::vector<double> middle_of(const Piece &piece) const {
    std::vector<double> v = piece.corner;
    for (int i = 0; i < n_; ++i)
      for (int s = 0; s < n_ && !piece.is_ray(i); ++s)
        v[s] += piece.widths[i] / 2 * piece.edges(i, s);
    return v;
  }

  void localise(LocalEquation &e, const Piece &piece,
                const std::vector<double> &middle) const {
    int leader = 0;
    std::pair<double, double> best{-HUGE_VAL, -HUGE_VAL};
    double largest = 0;
    for (int k = 0; k < e.powers.rows(); ++k) {
      e.logs[k] = e.log_coefficients[k];
      double gross = std::abs(e.logs[k]);
      double along_rays = 0;
      for (int i = 0; i < n_; ++i) {
        e.logs[k] += e.powers(k, i) * middle[i];
        gross += std::abs(e.powers(k, i) * middle[i]);
        e.gradients(k, i) = 0;
        for (int s = 0; s < n_; ++s)
          e.gradients(k, i) += e.powers(k, s) * piece.edges(i, s);
        along_rays += piece.is_ray(i) ? e.gradients(k, i) : 0;
      }
      largest = std::max(largest, gross);
      if (const std::pair rank(along_rays, e.logs[k]); rank > best) {
        best = rank;
        leader = k;
      }
    }
    e.round_off = 2e-15 * (largest + e.powers.rows() + 8) * (n_ + 1);
    for (int k = 0; k < e.powers.rows(); ++k) {
      e.logs[k] -= best.second;
      for (int i = 0; i < n_ && k != leader; ++i)
        e.gradients(k, i) -= e.gradients(leader, i);
    }
    e.gradients.row(leader).setZero();
  }

  [[nodiscard]] Outlook outlook_of(const LocalEquation &e, const Piece &piece) {
    Outlook outlook;
    SignedBounds all;
    SignedBounds leading;
    fading_by_ray_.assign(n_, 0.0);
    for (int k = 0; k < e.gradients.rows(); ++k) {
      double reach = 0;
      bool fades = false;
      bool grows = false;
      for (int i = 0; i < n_; ++i) {
        fades = fades || (piece.is_ray(i) && e.gradients(k, i) < 0);
        grows = grows || (piece.is_ray(i) && e.gradients(k, i) > 0);
        reach += piece.is_ray(i)
                     ? 0
                     : std::abs(e.gradients(k, i)) * piece.widths[i] / 2;
      }
      const double least =
          fades ? 0 : std::exp(std::min(e.logs[k] - reach, 690.0));
      const double most = grows ? HUGE_VAL : std::exp(e.logs[k] + reach);
      all.add(e.signs[k], least, most);
      if (grows) {
        ++outlook.rivals;
        outlook.a_rival = k;
      } else if (fades) {
        outlook.fading += most;
        for (int i = 0; i < n_; ++i)
          fading_by_ray_[i] +=
              piece.is_ray(i) && e.gradients(k, i) < 0 ? most + 1e-300 : 0;
      } else {
        leading.add(e.signs[k], least, most);
      }
    }
    const double size = leading.most_gain + leading.most_loss;
    outlook.excludes = all.gap(e.round_off) > 0;
    outlook.leading_gap = leading.gap(2 * e.round_off) / size;
    outlook.fading /= size;
    const auto ray = std::ranges::max_element(fading_by_ray_);
    if (*ray > 0)
      outlook.ray = static_cast<int>(ray - fading_by_ray_.begin());
    return outlook;
  }

  void examine(const Piece &piece, std::int64_t &work) {
    const std::vector<double> middle = middle_of(piece);
    outlooks_.clear();
    for (LocalEquation &equation : equations_) {
      work -= equation.powers.rows() + 8;
      localise(equation, piece, middle);
      if (outlooks_.emplace_back(outlook_of(equation, piece)).excludes)
        return;
    }
    const double widest = std::ranges::max(piece.widths);
    if (std::ranges::any_of(middle,
                            [](double v) { return std::abs(v) > 1e4; })) {
      complete_ = false;
    } else if (std::isinf(widest)) {
      divide_unbounded(piece);
    } else {
      work -= widest < 1 ? 40 : 0;
      if (widest >= 1 || !settle(piece, middle))
        halve_widest(piece);
    }
  }

  void divide_unbounded(const Piece &piece) {
    const Outlook *closing = nullptr; // Excludes all that is far enough out.
    const Outlook *contested = nullptr;
    const Outlook *slowest = nullptr;
    for (const Outlook &o : outlooks_) {
      if (o.rivals > 0) {
        if (contested == nullptr || o.rivals < contested->rivals)
          contested = &o;
      } else if (o.ray >= 0 && o.leading_gap > 0) {
        if (closing == nullptr ||
            o.fading / o.leading_gap < closing->fading / closing->leading_gap)
          closing = &o;
      } else if (o.ray >= 0 &&
                 (slowest == nullptr || o.fading > slowest->fading)) {
        slowest = &o;
      }
    }
    double widest = 0;
    for (int i = 0; i < n_; ++i)
      widest = std::max(widest, piece.is_ray(i) ? 0 : piece.widths[i]);

    if (closing != nullptr)
      cut_ray(piece, closing->ray);
    else if (contested != nullptr)
      halve_cone(piece, equations_[contested - outlooks_.data()],
                 contested->a_rival);
    else if (slowest != nullptr && widest < std::min(slowest->fading, 1.0))
      cut_ray(piece, slowest->ray);
    else
      halve_widest(piece);
  }

  void cut(const Piece &piece, int i, double at) {
    pieces_.push_back(piece);
    pieces_.back().widths[i] = at;
    Piece &rest = pieces_.emplace_back(piece);
    rest.widths[i] -= at;
    for (int s = 0; s < n_; ++s)
      rest.corner[s] += at * piece.edges(i, s);
  }

  void cut_ray(const Piece &piece, int i) {
    double distance = 0;
    for (const double v : piece.corner)
      distance = std::max(distance, std::abs(v));
    cut(piece, i, std::exp2(std::ceil(std::log2(2 + distance / 2))));
  }

  void halve_widest(const Piece &piece) {
    int widest = -1;
    for (int i = 0; i < n_; ++i)
      if (!piece.is_ray(i) &&
          (widest < 0 || piece.widths[i] > piece.widths[widest]))
        widest = i;
    if (widest < 0 || piece.widths[widest] < 1e-9)
      complete_ = false;
    else
      cut(piece, widest, piece.widths[widest] / 2);
  }

  /// Between the rays along which a rival gains and loses most.
  void halve_cone(const Piece &piece, const LocalEquation &e, int rival) {
    int gaining = -1;
    int losing = -1;
    for (int i = 0; i < n_; ++i) {
      if (!piece.is_ray(i))
        continue;
      if (gaining < 0 || e.gradients(rival, i) > e.gradients(rival, gaining))
        gaining = i;
      if (losing < 0 || e.gradients(rival, i) < e.gradients(rival, losing))
        losing = i;
    }
    if (gaining == losing || (piece.edges.array().abs() > 1e3).any()) {
      complete_ = false;
      return;
    }
    for (const int replaced : {gaining, losing}) {
      Piece &half = pieces_.emplace_back(piece);
      half.edges.row(replaced) =
          piece.edges.row(gaining) + piece.edges.row(losing);
    }
  }

  /// The equations at the middle of a bounded piece, with bounds on how far
  /// they stray from linear within `radii` of it.
  struct Linearised {
    std::vector<double> values;
    std::vector<double> slack;
    Matrix jacobian;
  };

  [[nodiscard]] Linearised linearise(const std::vector<double> &radii) const {
    const auto m = static_cast<int>(equations_.size());
    Linearised result{std::vector<double>(m), std::vector<double>(m),
                      Matrix::Zero(m, n_)};
    for (int row = 0; row < m; ++row) {
      const LocalEquation &e = equations_[row];
      for (int k = 0; k < e.gradients.rows(); ++k) {
        const double size = std::exp(e.logs[k]);
        double reach = 0;
        for (int i = 0; i < n_; ++i) {
          reach += std::abs(e.gradients(k, i)) * radii[i];
          result.jacobian(row, i) += e.signs[k] * size * e.gradients(k, i);
        }
        result.values[row] += e.signs[k] * size;
        const double growth = std::expm1(reach);
        result.slack[row] +=
            size * (growth * reach + e.round_off * (1 + growth) * (1 + reach));
      }
    }
    return result;
  }

  /// Krawczyk: every root in X lies in K = c - Y F(c) + (I - Y F'(X)) (X - c),
  /// and there is at most one if K is inside X. X is a little wider than the
  /// piece, for the sake of roots at its edge. Returns whether that settles it.
  bool settle(const Piece &piece, const std::vector<double> &middle) {
    std::vector<double> radii = piece.widths;
    for (double &radius : radii)
      radius *= 0.6;
    const auto [values, slack, jacobian] = linearise(radii);
    for (int row = 0; row < jacobian.rows(); ++row) {
      double spread = slack[row];
      for (int i = 0; i < n_; ++i)
        spread += std::abs(jacobian(row, i)) * radii[i];
      if (std::abs(values[row]) > spread)
        return true;
    }

    const Matrix y = pseudo_inverse(jacobian);
    const Matrix nearly_identity = y * jacobian;
    const std::vector<double> shift = matvec(y, values);
    bool is_inside = true;
    for (int i = 0; i < n_; ++i) {
      double spread = 0;
      for (int j = 0; j < n_; ++j)
        spread += std::abs(nearly_identity(i, j) - (i == j ? 1 : 0)) * radii[j];
      for (int row = 0; row < jacobian.rows(); ++row)
        spread += std::abs(y(i, row)) * slack[row];
      if (std::abs(shift[i]) - spread > 0.51 * piece.widths[i])
        return true;
      is_inside = is_inside && std::abs(shift[i]) + spread < 0.99 * radii[i];
    }
    return is_inside && take_root(piece, middle, radii);
  }

  bool take_root(const Piece &piece, const std::vector<double> &middle,
                 const std::vector<double> &radii) {
    std::vector<double> guess = middle;
    for (double &value : guess)
      value = std::exp(value);
    const auto root = polish_(guess);
    if (!root)
      return false;
    std::vector<double> offset = middle;
    for (int s = 0; s < n_; ++s)
      offset[s] = std::log((*root)[s]) - middle[s];
    const std::vector<double> tau = solve(piece.edges.transpose(), offset);
    for (int i = 0; i < n_; ++i)
      if (!(std::abs(tau[i]) <= radii[i]))
        return false;
    return true;
  }

  int n_;
  const RootPolisher &polish_;
  std::vector<LocalEquation> equations_;
  std::deque<Piece> pieces_; ///< Adding to it moves none.
  std::vector<Outlook> outlooks_;
  std::vector<double> fading_by_ray_;
  bool complete_ = true;
};

} // namespace

bool isolate_positive_roots(const std::vector<Polynomial> &equations, int n,
                            const RootPolisher &polish, std::int64_t &work) {
  for (const Polynomial &equation : equations) {
    const auto gains = std::ranges::count_if(
        equation, [](const auto &term) { return term.second > 0; });
    if (gains == 0 || gains == std::ssize(equation))
      return true;
  }
  return !equations.empty() && work > 0 &&
         Prover(equations, n, polish).run(work);
}

} // namespace warren
