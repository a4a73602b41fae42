// Whether a domain, and the work to be done on it, will fit in memory.

#pragma once

#include <functional>

#include "territory/domain/domain.hpp"

namespace warren {

/// All that decides a domain's memory. It is known before the domain is made.
struct DomainSize {
  int dimension = 1;
  double cells = 0;
  double elements = 0;        ///< Of a mesh.
  Shape shape = Shape::point; ///< Of those.
  double squares = 0;         ///< Of a raster, with its holes.
  double reading_bytes = 0;   ///< What a map's file takes until it is a domain.

  /// After every edge is halved, `times` over.
  [[nodiscard]] DomainSize refined(int times) const;
  /// How many cells a cell is linked to.
  [[nodiscard]] double neighbours() const;
};

DomainSize size_of(const Domain &domain);
DomainSize size_of(const Mesh &mesh);

/// What is to be done on a domain.
struct Workload {
  /// The most that it takes on a rank, beyond the domain's own memory.
  std::function<double(const DomainSize &)> bytes;
  std::string purpose; ///< "With 2 species in the cell model"
  std::string remedy;  ///< Other than fewer cells, as a sentence.
  /// The most that a later check of memory may ask for on a domain. It refuses
  /// nothing here, but a size that is advised must pass that check too.
  std::function<double(const DomainSize &)> later_bytes;
};

/// The most memory that a rank will hold, in set-up or in the work.
double peak_bytes(const DomainSize &size, const Workload &work);

/// Whether a size may be advised: it passes every check, with a little to
/// spare.
bool is_advisable(const DomainSize &size, const Workload &work);

/// The largest share of a domain that is advisable, or 0 if not one cell is.
double advisable_share(const DomainSize &size, const Workload &work);

/// Gives a sentence on how to keep no more than a share of the cells.
using Shrinking = std::function<std::string(double share)>;

/// Throws MemoryShortage unless that peak fits. `subject` names the domain.
void require_room(const DomainSize &size, const Workload &work,
                  const Location &where, const std::string &subject,
                  const Shrinking &shrink);

/// As load_domain(), but first refuses a domain on which the work would not
/// fit.
std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    const Workload &work, Warnings &warnings);

/// Frees a mesh's elements, and its links too unless `keep_links`. It is then a
/// mistake to ask for them, or to interpolate anywhere but at the probes.
void release_connections(Domain &domain, std::span<const Point> probes,
                         bool keep_links);

} // namespace warren
