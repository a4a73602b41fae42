#include <gmock/gmock.h>

#include "lattice.hpp"
#include "warren/support/error.hpp"

namespace warren::testing {
namespace {

using OptionWords = std::vector<std::string>;

/// A turns into B, and both diffuse, so the matrix is not symmetric. Up to 17
/// by 17 cells are solved directly, and more by GMRES.
Lattice decay_chain(int n) {
  Lattice square(n, n, 1.0 / n, {0.1, 0.01});
  square.kinetics = [](double, const double *u, double *f) {
    f[0] = -u[0];
    f[1] = u[0];
  };
  square.derivatives = [](double, const double *, double *j) {
    j[0] = -1;
    j[2] = 1;
  };
  square.set(0, [](double x, double) { return 2 * x; });
  return square;
}

TEST(PetscMonitors, ChangeNoBit) {
  for (const int n : {4, 18})
    for (const OptionWords &choice :
         {OptionWords{}, {"-ts_type", "bdf"}, {"-pc_type", "bjacobi"}}) {
      Lattice plain = decay_chain(n);
      run(plain, 0.02, 1e-3, choice);
      for (const char *monitor :
           {"-ksp_monitor", "-ksp_view", "-ksp_converged_reason",
            "-ksp_monitor_true_residual", "-ts_monitor", "-ts_view",
            "-snes_view", "-snes_monitor", "-log_view"}) {
        OptionWords words = choice;
        words.insert(words.end(), {monitor, ":/dev/null"});
        Lattice watched = decay_chain(n);
        run(watched, 0.02, 1e-3, words);
        EXPECT_TRUE(watched.u == plain.u) << monitor << " on " << n;
      }
    }
}

TEST(PetscChoices, ThoseThatCannotWorkAreRefusedByName) {
  // The message must hold the first word.
  for (const OptionWords &words : std::vector<OptionWords>{
           {"-snes_mf"},
           {"-snes_mf_operator"},
           {"-snes_fd"},
           {"-snes_fd_color"},
           {"-snes_test_jacobian"},
           {"-snes_lag_jacobian", "-1", "-ts_type", "bdf"},
           {"-snes_type", "nrichardson", "-ts_type", "bdf"},
           {"-ts_rosw_type", "ra3pw"},
           {"-ts_rosw_type", "theta1"},
           {"-ts_rosw_type", "assp3p3s1c"},
           {"-ksp_type", "preonly", "-pc_type", "cholesky"},
           {"-ksp_type", "none", "-pc_type", "jacobi"},
           {"-ksp_type", "preonly", "-pc_type", "redundant",
            "-redundant_pc_type", "jacobi"},
           {"-ksp_type", "cg"},
           {"-ksp_type", "minres", "-pc_type", "jacobi"},
           {"-ksp_norm_type", "none"},
           {"-ksp_convergence_test", "skip"},
           {"-ksp_rtol", "0.9"},
           {"-ksp_atol", "1"}}) {
    Lattice square = decay_chain(18);
    EXPECT_THAT([&] { run(square, 0.02, 1e-3, words); },
                ::testing::ThrowsMessage<InputError>(
                    ::testing::HasSubstr(words.front())));
  }
}

TEST(PetscChoices, EveryAcceptedSchemeControlsTheErrorOfALinearDecay) {
  for (const char *scheme : {"rodasp", "ra34pw2", "rodas3", "sandu3", "grk4t",
                             "shamp4", "veldd4", "4l", "2m", "2p"}) {
    Lattice square = decay_chain(2);
    square.spread_mass();
    run(square, 5, 1e-5, {"-ts_rosw_type", scheme});
    // The errors of up to a hundred steps add up.
    EXPECT_NEAR(square.total(0) / std::exp(-5), 1, 1e-3) << scheme;
  }
}

TEST(PetscChoices, ConjugateGradientsServeASymmetricMatrix) {
  Lattice square(26, 26, 1.0 / 26, {1});
  const double pi = std::acos(-1.0);
  const auto wave = [=](double height) {
    return [=](double x, double) { return 1 + height * std::cos(pi * x); };
  };
  square.set(0, wave(1));
  run(square, 0.1, 1e-4, {"-ksp_type", "cg"});
  EXPECT_LT(square.distance(0, wave(std::exp(-0.1 * square.decay_rate(pi)))),
            1e-4);
}

} // namespace
} // namespace warren::testing
