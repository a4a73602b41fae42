#include <array>
#include <cmath>
#include <numbers>
#include <set>

#include "io/output/csv_writer.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/analyze/analyze.hpp"

namespace warren {
namespace {

Json certificate_as_json(const Certificate &certificate) {
  Json object = Json::object({{"verdict", name_of(certificate.verdict)},
                              {"reason", certificate.reason},
                              {"working", certificate.working}});
  if (certificate.verdict == Verdict::conditional)
    object["assumption"] = certificate.assumption;
  for (const Figure &figure : certificate.figures)
    object[figure.name] =
        figure.is_list ? Json(figure.values) : Json(figure.values.at(0));
  return object;
}

Json fit_as_json(const PatternFit &fit) {
  Json object =
      Json::object({{"large_enough", fit.large_enough},
                    {"cells_small_enough", fit.cells_small_enough},
                    {"extent", fit.extent},
                    {"cell_size", fit.cell_size},
                    {"cells_per_wavelength", fit.cells_per_wavelength},
                    {"fastest_mode", Json()}});
  if (const auto &mode = fit.fastest_mode)
    object["fastest_mode"] = Json::object({{"numbers", mode->numbers},
                                           {"k", mode->wave.k},
                                           {"growth", mode->wave.growth}});
  return object;
}

/// What is infinite, or does not exist, is null.
Json turing_as_json(const EquilibriumFindings &found, bool has_transport) {
  const Dispersion dispersion =
      found.dispersion.value_or(Dispersion{{NAN, NAN, NAN}});
  const Wave &fastest = dispersion.fastest;
  Band main{NAN, NAN};
  Json bands = Json::array();
  for (const Band &band : dispersion.bands) {
    bands.push_back(std::vector{band.k_min, band.k_max});
    if (band.k_min <= fastest.k)
      main = band;
  }
  return Json::object(
      {{"unstable", found.dispersion || !has_transport
                        ? Json(found.is_turing_unstable())
                        : Json()},
       {"k_min", main.k_min},
       {"k_max", main.k_max},
       {"k_fastest", fastest.k},
       {"growth", fastest.growth},
       {"wavelength", 2 * std::numbers::pi / fastest.k},
       {"frequency", fastest.frequency},
       {"bands", bands},
       {"ill_posed", std::isinf(fastest.growth)},
       {"domain", found.fit ? fit_as_json(*found.fit) : Json()}});
}

Json equilibrium_as_json(const WellMixed &well_mixed,
                         const EquilibriumFindings &found, bool has_transport) {
  const Equilibrium &equilibrium = found.equilibrium;
  const LocalAnalysis &local = found.local;
  Json invasion = Json::object();
  for (const Invasion &group : local.invasions)
    for (const int s : group.species)
      invasion[well_mixed.model().species[s]] = group.growth;
  Json descartes;
  if (equilibrium.has_jacobian())
    descartes = Json::object({{"positive", local.descartes.positive},
                              {"negative", local.descartes.negative}});
  Json face;
  if (local.face_stability)
    face = Json::object(
        {{"stability", name_of(*local.face_stability)},
         {"eigenvalues", eigenvalues_as_json(local.face_eigenvalues)}});
  return Json::object(
      {{"state", state_as_json(well_mixed.model(), equilibrium.state)},
       {"dimension", equilibrium.dimension},
       {"stability", name_of(equilibrium.stability)},
       {"jacobian", equilibrium.has_jacobian()
                        ? rows_as_json(equilibrium.jacobian)
                        : Json::array()},
       {"eigenvalues", eigenvalues_as_json(equilibrium.eigenvalues)},
       {"characteristic_polynomial", local.polynomial},
       {"hurwitz_minors", local.hurwitz},
       {"descartes", descartes},
       {"within_face", face},
       {"invasion", invasion},
       {"observables",
        observables_as_json(well_mixed, equilibrium.state, well_mixed.start())},
       {"turing", turing_as_json(found, has_transport)}});
}

/// Evenly past the last edge or peak, and more closely in each band.
std::set<double> wavenumbers_to_plot(const DispersionRelation &relation,
                                     const Dispersion &dispersion) {
  std::set<double> ks{0};
  const auto spread = [&](double low, double high, int intervals) {
    for (int i = 0; i <= intervals && std::isfinite(high); ++i)
      ks.insert(std::lerp(low, high, static_cast<double>(i) / intervals));
  };
  for (const Band &band : dispersion.bands)
    spread(band.k_min, std::isinf(band.k_max) ? 3 * band.k_min : band.k_max,
           40);
  for (const Wave &peak : dispersion.peaks)
    if (std::isfinite(peak.k))
      ks.insert(peak.k);
  spread(0, ks.size() > 1 ? 1.5 * *ks.rbegin() : 2 * relation.typical_k(), 200);
  return ks;
}

} // namespace

void add_to_report(Json &report, const Scenario &,
                   const AnalysisResult &findings) {
  const WellMixed &well_mixed = findings.well_mixed;
  const Certificates &certificates = findings.certificates;
  report["species"] = well_mixed.model().species;
  report["completeness"] = Json::object(
      {{"verdict", name_of(findings.equilibria.complete ? Verdict::proved
                                                        : Verdict::not_shown)},
       {"reason", (well_mixed.simplifications().is_averaged
                       ? "For the averaged model only: "
                       : "") +
                      findings.equilibria.reason}});
  report["conserved"] = Json::array();
  for (const ConservedTotal &total : findings.equilibria.totals)
    report["conserved"].push_back(Json::object(
        {{"weights", state_as_json(well_mixed.model(), total.weights)},
         {"value", total.value}}));
  report["equilibria"] = Json::array();
  for (std::size_t k = 0; k < findings.each.size(); ++k) {
    Json entry = equilibrium_as_json(well_mixed, findings.each[k],
                                     findings.has_transport);
    entry["lyapunov"] = certificate_as_json(certificates.lyapunov[k]);
    report["equilibria"].push_back(std::move(entry));
  }
  report["positivity"] = certificate_as_json(certificates.positivity);
  report["boundedness"] = certificate_as_json(certificates.boundedness);
  report["persistence"] = certificate_as_json(certificates.persistence);
  report["dulac"] = certificate_as_json(certificates.dulac);
}

void write_files(const Folder &folder, const Scenario &,
                 const AnalysisResult &findings) {
  if (!findings.has_transport)
    return;
  CsvWriter table(folder / "dispersion.csv",
                  {"equilibrium", "k", "growth", "frequency"});
  double number = 0;
  for (const EquilibriumFindings &found : findings.each) {
    ++number;
    if (!found.relation)
      continue;
    for (const double k :
         wavenumbers_to_plot(*found.relation, *found.dispersion)) {
      const Wave wave = found.relation->at(k);
      table.add_row(std::array{number, k, wave.growth, wave.frequency});
    }
  }
  table.flush();
}

} // namespace warren
