"""The section on `warren sensitivity`."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.section import Section, as_text
from warren_plot.tables import Json, Table

_MOST_BARS, _MOST_CURVES, _MOST_CHARTS = 16, 5, 6


def _bars(
    label: str, names: list[str], series: dict[str, list[float | None]]
) -> Figure:
    """A row for each parameter, from the top down, with a bar for each series."""
    figure, axes = style.new_chart(label, "")
    figure.set_figheight(0.9 + len(names) * (0.17 + 0.06 * len(series)))
    thickness = 0.8 / len(series)
    entries: list[tuple[Artist, str]] = []
    for k, (name, values) in enumerate(series.items()):
        places = np.arange(len(names)) - 0.4 + (k + 0.5) * thickness
        lengths = style.drawable(np.array(values, dtype=np.float64))
        colour = style.line_style(k)["color"]
        entries.append((axes.barh(places, lengths, thickness, color=colour)[0], name))
    axes.axvline(0, color=style.INK, linewidth=1)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    if "" not in series:
        style.add_legend(figure, entries)
    return figure


def _influential(ranking: list[Json]) -> list[Json]:
    return [entry for entry in ranking if entry["influence"]][:_MOST_BARS]


def _add_elasticities(section: Section, name: str, found: Json, caption: str) -> None:
    names = [entry["parameter"] for entry in _influential(found["ranking"])]
    series = {
        species: [by_parameter[parameter] for parameter in names]
        for species, by_parameter in found["elasticities"].items()
        if found["state"][species] != 0
    }
    if names and series:
        section.figure(name, _bars("elasticity", names, series), caption)


def _add_curves(section: Section, species: str, table: Table) -> None:
    """p du/dp, which stays finite where a density passes near zero."""
    effects = [
        (name, value * table[f"d{species}/d{name}"])
        for name, value in section.report["model"]["parameters"].items()
    ]
    sizes = {name: np.nansum(np.abs(effect)) for name, effect in effects}
    effects.sort(key=lambda effect: -sizes[effect[0]])
    leading = [effect for effect in effects[:_MOST_CURVES] if sizes[effect[0]] > 0]
    if leading:
        names = ", ".join(name for name, _ in leading)
        section.figure(
            f"over time {species}",
            style.curves("time", f"p d{species}/dp", table[0], leading),
            f"The change in {species} for a relative change in a parameter p: {names}.",
        )


def _describe_trajectory(section: Section) -> None:
    report = section.report
    species, end = list(report["final"]), as_text(report["time"])
    section.table(
        ["Parameter", "Influence", "Most on", f"Derivatives at time {end}"],
        [
            [
                entry["parameter"],
                entry["influence"],
                entry["species"],
                {s: report["final"][s][entry["parameter"]] for s in species},
            ]
            for entry in report["ranking"]
        ],
    )
    if ranking := _influential(report["ranking"]):
        names = [entry["parameter"] for entry in ranking]
        section.figure(
            "ranking",
            _bars("influence", names, {"": [entry["influence"] for entry in ranking]}),
            "Influence over the whole run, on the species that responds most.",
        )
    _add_elasticities(section, "final", report, f"Elasticities at time {end}.")
    table = Table(section.folder / "sensitivity.csv")
    for name in species[:_MOST_CHARTS]:
        _add_curves(section, name, table)


def describe_sensitivity(section: Section) -> None:
    if "final" in section.report:
        section.paragraph(
            "An elasticity is the per cent by which a density changes for one per "
            "cent of a parameter."
        )
        _describe_trajectory(section)
    numbered = list(enumerate(section.report.get("equilibria", []), start=1))
    if not numbered:
        return
    section.heading("Equilibria")
    section.table(
        ["Equilibrium", "State", "Stability", "Most influential"],
        [
            [
                number,
                found["state"],
                section.verdict(found["stability"]),
                ", ".join(e["parameter"] for e in _influential(found["ranking"])[:3])
                or None,
            ]
            for number, found in numbered
        ],
    )
    shown = [
        (number, found)
        for number, found in numbered
        if found["stability"] != "unstable" or all(found["state"].values())
    ]
    for number, found in shown[:_MOST_CHARTS]:
        caption = f"Elasticities of equilibrium {number} ({found['stability']})."
        _add_elasticities(section, f"equilibrium {number}", found, caption)
