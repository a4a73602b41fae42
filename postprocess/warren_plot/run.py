"""The section on `warren run`."""

from warren_plot import style
from warren_plot.film import Film
from warren_plot.individuals import add_replicates
from warren_plot.measures import Floats
from warren_plot.reader import Solution
from warren_plot.section import Section, as_text
from warren_plot.tables import Table


def add_series(
    section: Section, name: str, y: str, times: Floats, series: list[tuple[str, Floats]]
) -> None:
    """Curves over time, in as many charts as their sizes need."""
    for group in style.curves_by_size(series):
        names = ", ".join(label for label, _ in group)
        label = f"{names}: {y}" if len(group) == 1 else y
        figure = style.curves("time", label, times, group)
        section.figure(name, figure, f"{y.capitalize()} over time: {names}.")


def add_observables(section: Section, table: Table, first: int) -> None:
    """The table's columns from `first` on, each in its own units."""
    for name, values in zip(table.names[first:], table.columns[first:], strict=True):
        figure = style.curves("time", name, table[0], [(name, values)])
        section.figure(f"observable {name}", figure, f"The observable {name}.")


def _species_in(totals: Table) -> list[str]:
    """From the header, since a run that was killed leaves no JSON report."""
    species = []
    for k in range(1, len(totals.names) - 2, 3):
        name = totals.names[k].removesuffix("_total")
        if totals.names[k : k + 3] != [f"{name}_{x}" for x in ("total", "min", "max")]:
            break
        species.append(name)
    return species


def _add_summary(section: Section) -> None:
    report = section.report
    if "steps" not in report:
        return
    method = report["method"]
    if "replicates" in report:
        count = report["replicates"]
        section.paragraph(
            f"Reached time {as_text(report['time'])} in {report['events']:,} events "
            "among individual animals."
            + (f" Maps and totals are means of {count:,} replicates." * (count > 1))
        )
        return
    if report.get("degree"):
        method += f" of degree {report['degree']}"
    section.paragraph(
        f"Reached time {as_text(report['time'])} in {report['steps']:,} steps on "
        f"{report['unknowns']:,} unknowns ({method}, {report['stepper']})."
    )


def _add_frames(section: Section, species: list[str]) -> None:
    if not section.has("solution.pvd"):
        section.paragraph("There are no frames to map. They need output.vtk = true.")
    elif solution := Solution(section.folder):
        film = Film(section, solution, species)
        film.add_slider()
        film.add_stills()


def _add_probes(section: Section, species: list[str]) -> None:
    probes = Table(section.folder / "probes.csv")
    for s, name in enumerate(species if probes else []):
        series = [
            (probes.names[k].removesuffix(f"_{name}"), probes[k])
            for k in range(1 + s, len(probes.names), len(species))
        ]
        places = ", ".join(place for place, _ in series)
        figure = style.curves("time", f"density of {name}", probes[0], series)
        section.figure(f"probes {name}", figure, f"{name} at the probes: {places}.")


def describe_run(section: Section) -> None:
    _add_summary(section)
    if not section.has("totals.csv") and "steps" not in section.report:
        return
    totals = Table(section.folder / "totals.csv")
    if not totals:
        section.paragraph("The run stopped before its first frame.")
        return
    species = _species_in(totals)
    if section.has("extinction.csv"):
        with section.attempt():
            add_replicates(section, species)
    with section.attempt():
        _add_frames(section, species)

    section.heading("Over time")
    series = [(name, totals[1 + 3 * s]) for s, name in enumerate(species)]
    add_series(section, "totals", "total population", totals[0], series)
    add_observables(section, totals, 1 + 3 * len(species))
    if section.has("probes.csv"):
        _add_probes(section, species)
    section.heading(f"At time {as_text(totals[0][-1])}")
    section.table(
        ["Species", "Total", "Least", "Greatest"],
        [
            [name, *(totals[1 + 3 * s + k][-1] for k in range(3))]
            for s, name in enumerate(species)
        ],
    )
