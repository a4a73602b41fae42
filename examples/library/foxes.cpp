// How fast do foxes invade a valley full of rabbits? Where they are rare they
// grow at the rate r = 2/1.4 - 0.6 and diffuse at D = 0.5 (1 - 1/3), so the
// speed of their front rises towards Fisher's 2 sqrt(r D) = 1.05.

#include <cstdio>

#include <warren/warren.hpp>

namespace {

/// The farthest place where foxes are common.
double front(warren::Simulation &simulation) {
  const auto foxes = simulation.density("F");
  const auto positions = simulation.positions();
  double farthest = 0;
  for (std::size_t cell = 0; cell < foxes.size(); ++cell)
    if (foxes[cell] > 0.1)
      farthest = positions[cell][0];
  return farthest;
}

} // namespace

int main() try {
  warren::ParameterFile file;
  file.set("species", {"R", "F"})
      .set("definitions.Z", "1 - (R + F)/3")
      .set("kinetics.R", "R*(1 - R) - R*F/(R + 0.4)")
      .set("kinetics.F", "2*R*F/(R + 0.4) - 0.6*F")
      .add("mechanism", {{"rule", "F + Z' -> F' + Z"}, {"rate", 0.5}})
      .set("domain.size", {200})
      .set("domain.cells", {2000})
      .set("initial.R", 1)
      .set("initial.F", "0.5*(x < 2)")
      .set("time.end", 150);

  warren::Simulation simulation(file);
  simulation.advance_to(100);
  const double earlier = front(simulation);
  simulation.advance_to(150);
  std::printf("The front moves at %.2f.\n", (front(simulation) - earlier) / 50);
} catch (const std::runtime_error &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
