"""The sections on `warren ode` and `warren analyze`."""

import itertools
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.reader import OutputError
from warren_plot.run import add_observables, add_series
from warren_plot.section import Section, as_text
from warren_plot.tables import Json, Table, read_report

_MOST_PORTRAITS = 6
_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "color": style.INK},
    "unstable": {"marker": "o", "color": style.VERMILION, "markerfacecolor": "white"},
    "marginal": {"marker": "D", "color": style.GREEN},
    "undetermined": {"marker": "X", "color": style.BLUE},
}


def _equilibria_beside(section: Section) -> list[Json] | None:
    """Those of an analysis in the same folder, if it was of the same model."""
    try:
        analysis = read_report(section.folder, "analyze")
    except OutputError:
        return None
    if any(analysis.get(k) != section.report.get(k) for k in ("model", "file")):
        return None
    # Fields and initial totals move equilibria too; the span of time does not.
    ours, theirs = (
        [change for change in report.get("set", []) if not change.startswith("time.")]
        for report in (section.report, analysis)
    )
    return analysis.get("equilibria") if ours == theirs else None


def phase_portrait(
    pair: tuple[str, str], trajectory: Table | None, equilibria: list[Json]
) -> Figure:
    figure, axes = style.new_chart(*pair)
    entries: dict[str, Artist] = {}
    if trajectory:
        x, y = (style.drawable(trajectory[name]) for name in pair)
        (entries["trajectory"],) = axes.plot(x, y, ".-", color=style.BLUE, lw=1, ms=2)
        (entries["start"],) = axes.plot(x[0], y[0], "s", color=style.BLUE)
    # Equilibria that differ only in other species share a place, and a label.
    numbers: dict[tuple[float, float], list[str]] = {}
    for number, equilibrium in enumerate(equilibria, start=1):
        across, up = (float(f"{equilibrium['state'][name]:.9g}") for name in pair)
        stability = equilibrium["stability"]
        (entries[f"{stability} equilibrium"],) = axes.plot(
            across,
            up,
            linestyle="",
            markersize=6 if stability == "stable" else 9,
            markeredgewidth=1.6,
            zorder=4 if stability == "stable" else 3,
            **_MARKS[stability],
        )
        numbers.setdefault((across, up), []).append(str(number))
    for place, names in numbers.items():
        label = ", ".join(names[:3]) + (", …" if len(names) > 3 else "")
        axes.annotate(label, place, (6, 6), textcoords="offset points")
    axes.margins(0.09)
    style.add_legend(figure, [(artist, label) for label, artist in entries.items()])
    return figure


def _pairs(species: list[str]) -> list[tuple[str, str]]:
    return list(itertools.combinations(species, 2))[:_MOST_PORTRAITS]


def describe_ode(section: Section) -> None:
    if "state" not in section.report:
        return
    report, table = section.report, Table(section.folder / "trajectory.csv")
    species = table.names[1 : 1 + len(report["state"])]
    section.paragraph(
        f"Reached time {as_text(report['time'])}, with {as_text(report['state'])}."
    )
    if not table:
        return
    add_series(
        section, "trajectory", "density", table[0], [(s, table[s]) for s in species]
    )
    add_observables(section, table, 1 + len(species))
    equilibria = _equilibria_beside(section)
    for x, y in _pairs(species):
        section.figure(
            f"phase {x} {y}",
            phase_portrait((x, y), table, equilibria or []),
            f"Phase portrait of {y} against {x}, with straight lines between frames.",
        )
    if equilibria is None and len(species) > 1:
        section.paragraph(
            "To mark the equilibria, run warren analyze on the same file, with the "
            "same settings and output folder."
        )


def _eigenvalues(equilibria: list[Json]) -> Figure:
    figure, axes = style.new_chart("real part (growth rate)", "imaginary part")
    axes.axvline(0, color=style.INK, linewidth=1)
    entries = []
    for k, equilibrium in enumerate(equilibria):
        if not equilibrium["eigenvalues"]:
            continue
        values = np.array(equilibrium["eigenvalues"], dtype=np.float64).reshape(-1, 2)
        (marks,) = axes.plot(
            *style.drawable(values).T,
            "os^Dv"[k % 5],
            color=style.line_style(k)["color"],
            fillstyle="full" if equilibrium["stability"] == "stable" else "none",
            markersize=8,
            markeredgewidth=1.5,
        )
        entries.append((marks, f"{k + 1}: {equilibrium['stability']}"))
    axes.margins(0.1)
    # A slow rate decides stability, and would be lost at zero beside a fast one.
    rates = [abs(re) for e in equilibria for re, _ in e["eigenvalues"] if re]
    rates = [rate for rate in rates if rate > 1e-9 * max(rates)]
    if rates and max(rates) > 50 * min(rates):
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(min(rates))))
        style.label_logarithms(axes.xaxis)
        axes.locator_params(axis="x", numticks=7)
        axes.set_xlabel("real part (growth rate), logarithmic away from 0")
        axes.autoscale_view()
    style.add_legend(figure, entries)
    return figure


def _dispersion(table: Table, number: int, unit: str | None) -> Figure:
    rows = table["equilibrium"] == number
    k, growth = table["k"][rows], style.drawable(table["growth"][rows])
    figure, axes = style.new_chart(
        style.with_unit("wavenumber k", unit and f"per {unit}"), "growth rate"
    )
    axes.axhline(0, color=style.INK, linewidth=1)
    axes.plot(k, growth, color=style.BLUE)
    axes.fill_between(k, np.maximum(growth, 0), color=style.VERMILION, alpha=0.3, lw=0)
    axes.set_title(f"Equilibrium {number}", weight="bold")
    return figure


def _add_dispersion(section: Section, equilibria: list[Json]) -> None:
    table = Table(section.folder / "dispersion.csv")

    def interest(number: int) -> tuple[bool, bool, int]:
        equilibrium = equilibria[number - 1]
        present = sum(value > 0 for value in equilibrium["state"].values())
        is_stable = equilibrium["stability"] == "stable"
        return bool(equilibrium["turing"]["unstable"]), is_stable, present

    numbers = sorted({int(n) for n in table["equilibrium"]}, key=interest, reverse=True)
    for number in numbers[:_MOST_PORTRAITS]:
        turing = equilibria[number - 1]["turing"]
        caption = f"The growth of small waves on equilibrium {number}."
        if turing.get("ill_posed"):
            caption += " Ill posed: shorter waves grow faster without limit."
        elif turing["unstable"]:
            caption += " Movement makes patterns: waves in the shaded band grow."
        figure = _dispersion(table, number, section.unit)
        section.figure(f"dispersion {number}", figure, caption)


def _eigenvalues_in_words(values: list[list[float | None]]) -> str:
    return ", ".join(
        as_text(re) + (f" ± {as_text(im)}i" if im else "")
        for re, im in values
        if not im or im > 0
    )


def _certificate_in_words(certificate: Json) -> str:
    words: str = certificate["reason"]
    if "assumption" in certificate:
        words += f" This assumes that {certificate['assumption']}."
    return words


def _attraction_in_words(section: Section, certificate: Json) -> str:
    words = section.verdict(certificate["verdict"])
    if "assumption" in certificate:
        words += f": it assumes that {certificate['assumption']}"
    return words


def describe_analysis(section: Section) -> None:
    report = section.report
    if "equilibria" not in report:
        return
    equilibria = report["equilibria"]
    section.paragraph(
        f"Equilibria found: {len(equilibria)}. {report['completeness']['reason']}"
    )
    section.table(
        [
            "Equilibrium",
            "State",
            "Stability",
            "Eigenvalues",
            "Patterns",
            "Attracts all",
        ],
        [
            [
                f"{number} (one of many)" if equilibrium["dimension"] else number,
                equilibrium["state"],
                section.verdict(equilibrium["stability"]),
                _eigenvalues_in_words(equilibrium["eigenvalues"])
                if equilibrium["jacobian"]
                else "none: the kinetics have no derivative here",
                "ill posed"
                if equilibrium["turing"]["ill_posed"]
                else equilibrium["turing"]["unstable"],
                _attraction_in_words(section, equilibrium["lyapunov"]),
            ]
            for number, equilibrium in enumerate(equilibria, start=1)
        ],
    )
    if any(equilibrium["eigenvalues"] for equilibrium in equilibria):
        section.figure(
            "eigenvalues",
            _eigenvalues(equilibria),
            "The eigenvalues of each equilibrium. One to the right of zero makes it "
            "unstable.",
        )
    if equilibria:
        for x, y in _pairs(report["species"])[:1]:
            figure = phase_portrait((x, y), None, equilibria)
            section.figure("equilibria", figure, f"The equilibria, by {x} and {y}.")
    if section.has("dispersion.csv"):
        _add_dispersion(section, equilibria)
    section.heading("What can be proved")
    claims = {
        "positivity": "Densities stay non-negative",
        "boundedness": "Densities stay bounded",
        "persistence": "All species persist",
        "dulac": "No cycle lies in a plane (Dulac)",
    }
    section.table(
        ["Claim", "Verdict", "Reason"],
        [
            [c, section.verdict(report[k]["verdict"]), _certificate_in_words(report[k])]
            for k, c in claims.items()
        ],
    )
