#include "rodasp.hpp"

#include <array>

#include <petscts.h>

#include "warren/implicit/petsc.hpp"

namespace warren {
namespace {

constexpr int n_rodasp_stages = 6;
using StageWeights = std::array<double, n_rodasp_stages>;
using StageTable = std::array<StageWeights, n_rodasp_stages>;

/// M k_i = dt F(u + sum_j alpha_ij k_j) + dt dF/du sum_j gamma_ij k_j
constexpr StageTable rodasp_alpha{
    {{},
     {0.75},
     {0.08612040081415515, 0.1238795991858449},
     {0.7749345355073252, 0.1492651549508703, -0.2941996904581955},
     {5.308746682646143, 1.330892140037271, -5.374137811655564,
      -0.2655010110278502},
     {-1.764437648774487, -0.4747565572063036, 2.369691846915806,
      0.6195023590649835, 0.25}}};
constexpr StageTable rodasp_gamma{
    {{0.25},
     {-0.75, 0.25},
     {-0.135512400814155, -0.1379915991858449, 0.25},
     {-1.256984004895081, -0.2501447105064259, 1.220928715401506, 0.25},
     {-7.073184331420631, -1.805648697243574, 7.743829658571371,
      0.8850033700928337, 0.25},
     {1.684069277985374, 0.4182659436138572, -1.881406216873011,
      -0.1137861475833644, -0.3571428571428573, 0.25}}};

void register_rodasp(const char *name) {
  // The scheme and its partner of order 3 are stiffly accurate, so their
  // weights are the last two rows of alpha + gamma.
  std::array<StageWeights, 2> weights{};
  for (std::size_t row = 0; row < 2; ++row)
    for (std::size_t j = 0; j < n_rodasp_stages; ++j)
      weights[row][j] = rodasp_alpha[4 + row][j] + rodasp_gamma[4 + row][j];
  petsc::check(TSRosWRegister(name, 4, n_rodasp_stages, rodasp_alpha[0].data(),
                              rodasp_gamma[0].data(), weights[1].data(),
                              weights[0].data(), 0, nullptr));
}

} // namespace

const char *rodasp_scheme() {
  static const char *const name = [] {
    register_rodasp("rodasp");
    return "rodasp";
  }();
  return name;
}

} // namespace warren
