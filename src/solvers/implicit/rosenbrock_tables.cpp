#include "solvers/implicit/rosenbrock_tables.hpp"

#include <petscts.h>

#include "solvers/linear/petsc.hpp"

namespace warren {
namespace {

constexpr RosenbrockTable::Square rodasp_alpha{
    {{},
     {0.75},
     {0.08612040081415515, 0.1238795991858449},
     {0.7749345355073252, 0.1492651549508703, -0.2941996904581955},
     {5.308746682646143, 1.330892140037271, -5.374137811655564,
      -0.2655010110278502},
     {-1.764437648774487, -0.4747565572063036, 2.369691846915806,
      0.6195023590649835, 0.25}}};
constexpr RosenbrockTable::Square rodasp_gamma{
    {{0.25},
     {-0.75, 0.25},
     {-0.135512400814155, -0.1379915991858449, 0.25},
     {-1.256984004895081, -0.2501447105064259, 1.220928715401506, 0.25},
     {-7.073184331420631, -1.805648697243574, 7.743829658571371,
      0.8850033700928337, 0.25},
     {1.684069277985374, 0.4182659436138572, -1.881406216873011,
      -0.1137861475833644, -0.3571428571428573, 0.25}}};

/// A stiffly accurate scheme's weights are a row of alpha + gamma.
constexpr RosenbrockTable::Row rodasp_weights(std::size_t stage) {
  RosenbrockTable::Row weights{};
  for (std::size_t j = 0; j < weights.size(); ++j)
    weights[j] = rodasp_alpha[stage][j] + rodasp_gamma[stage][j];
  return weights;
}

} // namespace

const RosenbrockTable &ros34pw2() {
  constexpr double gamma = 0.435866521508459;
  static constexpr RosenbrockTable table{
      3,
      4,
      {{{},
        {2 * gamma},
        {0.84457060015369423, -0.11299064236484185},
        {0, 0, 1}}},
      {{{gamma},
        {-2 * gamma, gamma},
        {-0.90338057013044082, 0.054180672388095326, gamma},
        {0.24212380706095346, -1.2232505839045147, 0.54526025533510214,
         gamma}}},
      {0.24212380706095346, -1.2232505839045147, 1.545260255335102, gamma},
      // The first is 4.5e-12 above PETSc's, so that they sum to one.
      {0.37810903145819368, -0.096042292212423178, 0.5, gamma / 2}};
  return table;
}

const RosenbrockTable &rodasp() {
  static constexpr RosenbrockTable table{
      4, 6, rodasp_alpha, rodasp_gamma, rodasp_weights(5), rodasp_weights(4)};
  return table;
}

const char *rodasp_scheme() {
  static const char *const name = [] {
    const RosenbrockTable &table = rodasp();
    petsc::check(TSRosWRegister(
        "rodasp", table.order, static_cast<PetscInt>(table.n_stages),
        table.alpha[0].data(), table.gamma[0].data(), table.weights.data(),
        table.partner_weights.data(), 0, nullptr));
    return "rodasp";
  }();
  return name;
}

} // namespace warren
