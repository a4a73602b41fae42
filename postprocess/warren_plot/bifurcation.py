"""The section on `warren bifurcate`."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.measures import Floats
from warren_plot.section import Section, as_text
from warren_plot.tables import Json, Table

_POINTS = {
    "hopf": ("Hopf", "o"),
    "fold": ("fold", "s"),
    "transcritical": ("transcritical", "D"),
    "pitchfork": ("pitchfork", "v"),
    "turing": ("Turing", "^"),
}
_BRANCHES = {
    0: ("unstable", style.GREY, "--"),
    1: ("stable", style.BLUE, "-"),
    2: ("forms patterns", style.GREEN, "-."),
}
_CYCLES = {
    0: ("unstable cycle", style.VERMILION, ":"),
    1: ("stable cycle", style.VERMILION, "-"),
}


def stretches(curve: Floats, kind: Floats) -> Iterator[tuple[int, slice]]:
    """Runs of rows that lie on one curve and are of one kind.

    A bifurcation has its own row, of the lesser kind, so a segment is of the greater
    kind of its two ends.
    """
    segments = np.where(curve[1:] == curve[:-1], np.maximum(kind[1:], kind[:-1]), -1)
    starts = np.flatnonzero(np.diff(segments, prepend=-2))
    for start, past in zip(starts, [*starts[1:], len(segments)], strict=False):
        if segments[start] >= 0:
            yield int(segments[start]), slice(start, past + 1)


def _draw_cycles(axes: Axes, cycles: Table, curves: list[Floats]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for kind, rows in stretches(cycles[0], cycles[-2]):
        label, colour, dashes = _CYCLES[kind]
        x, ys = cycles[1][rows], [style.drawable(curve[rows]) for curve in curves]
        for y in ys:
            (entries[label],) = axes.plot(x, y, color=colour, linestyle=dashes)
        if kind == 1 and len(ys) == 2:
            axes.fill_between(x, ys[0], ys[1], color=colour, alpha=0.1, linewidth=0)
    return entries


def _reach(report: Json, s: int, branches: Table, cycles: Table, sign: int) -> float:
    """How far the diagram goes above zero (sign 1) or below it (-1).

    Leaves out the far end of a branch that runs off to infinity.
    """
    name = report["species"][s]
    values, densities = branches[1], branches[2 + s]
    heights = [sign * point["state"][name] for point in report["points"]]
    for curves, x, y in [
        (branches[0], values, sign * densities),
        (cycles[0], cycles[1], sign * cycles[(4 if sign > 0 else 3) + 2 * s]),
    ]:
        for number in np.unique(curves):
            along, height = x[curves == number], y[curves == number]
            # The height that the curve stays under for most of its range.
            order = np.argsort(height)
            covered = np.cumsum(np.abs(np.diff(along, prepend=along[0]))[order])
            usual = height[order][np.searchsorted(covered, 0.9 * covered[-1])]
            heights.append(height.max() if height.max() < 5 * abs(usual) else 2 * usual)
    return float(max([0.0, *style.extremes(heights)]))


def diagram(report: Json, s: int, branches: Table, cycles: Table) -> Figure:
    """Species s against the parameter. Columns go by position, as names may clash."""
    name = report["species"][s]
    figure, axes = style.new_chart(report["parameter"], name)
    entries: dict[str, Artist] = {}
    for kind, rows in stretches(branches[0], branches[-3] + branches[-1]):
        label, colour, dashes = _BRANCHES[kind]
        (entries[label],) = axes.plot(
            branches[1][rows],
            style.drawable(branches[2 + s][rows]),
            color=colour,
            linestyle=dashes,
            linewidth=2.2 if kind else 1.3,
            zorder=3 if kind else 2,
        )
    entries |= _draw_cycles(axes, cycles, [cycles[3 + 2 * s], cycles[4 + 2 * s]])
    for point in report["points"]:
        label, marker = _POINTS[point["type"]]
        (entries[label],) = axes.plot(
            point["value"],
            point["state"][name],
            marker,
            color=style.INK,
            mfc="w",
            zorder=4,
        )
    top, depth = (_reach(report, s, branches, cycles, sign) for sign in (1, -1))
    if top + depth == 0:
        top = 1.0
    span = top + depth
    axes.set(xlim=report["range"], ylim=(-depth - 0.05 * span, top + 0.07 * span))
    style.add_legend(figure, [(artist, label) for label, artist in entries.items()])
    return figure


def _periods(report: Json, cycles: Table) -> Figure:
    figure, axes = style.new_chart(report["parameter"], "period")
    entries = _draw_cycles(axes, cycles, [cycles[2]])
    axes.set_xlim(report["range"])
    if cycles[2].max() > 30 * cycles[2].min():
        axes.set_yscale("log")
        style.label_logarithms(axes.yaxis)
    style.add_legend(figure, [(artist, label) for label, artist in entries.items()])
    return figure


def describe_bifurcations(section: Section) -> None:
    report = section.report
    if "points" not in report:
        return
    parameter = report["parameter"]
    branches = Table(section.folder / "branches.csv")
    cycles = Table(section.folder / "cycles.csv")
    for s, name in enumerate(report["species"]):
        section.figure(
            f"diagram {name}",
            diagram(report, s, branches, cycles),
            f"{name} at equilibrium as {parameter} varies"
            + (
                ", and its least and greatest density on each cycle." if cycles else "."
            ),
        )
    if cycles:
        section.figure("periods", _periods(report, cycles), "The period of the cycles.")
    section.heading("Bifurcations")
    rows = [
        [p["value"], f"{p['criticality'] or ''} {_POINTS[p['type']][0]}", p["state"]]
        for p in report["points"]
    ] + [
        [
            cycle["value"],
            f"{cycle['event']} of a cycle",
            f"period {as_text(cycle['period'])}",
        ]
        for cycle in report["cycles"]
        if "event" in cycle
    ]
    section.table([parameter, "Type", "At"], sorted(rows, key=lambda row: row[0]))
    if not rows and report.get("status") != "interrupted":
        section.paragraph("None lies in this range.")
    if report.get("status") == "interrupted":
        section.paragraph("The command was interrupted, so there may be more.")
        return
    section.heading("What persists")
    section.table(
        [parameter, "Outcome"],
        [
            [
                f"{as_text(part['from'])} to {as_text(part['to'])}",
                section.verdict(part["summary"]),
            ]
            for part in report.get("stretches", [])
        ],
    )
