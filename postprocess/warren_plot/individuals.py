"""What `warren run` and `warren compare` show of individual animals."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.maps import Quantity, side_by_side
from warren_plot.measures import Floats
from warren_plot.reader import Solution
from warren_plot.section import Section, as_text
from warren_plot.tables import Json, Table
from warren_plot.views import Scene

_MOST_HISTORIES = 20
#: The endings of the arrays that a frame has for each species, beside its mean.
REPLICATE_ARRAYS = {"_first": "the first replicate", "_deviation": "deviation"}


def _risk(shares: Table, species: list[str]) -> Figure:
    figure, axes = style.new_chart("time", "replicates extinct (%)")
    entries = []
    for s, name in enumerate(species):
        share, low, high = (100 * shares[1 + 4 * s + k] for k in range(3))
        look = style.line_style(s)
        axes.fill_between(shares[0], low, high, color=look["color"], alpha=0.2, lw=0)
        entries.append((axes.plot(shares[0], share, **look)[0], name))
    axes.set_ylim(0, min(axes.get_ylim()[1], 101))
    style.add_legend(figure, entries)
    return figure


def _histories(name: str, times: Floats, totals: Floats) -> Figure:
    """`totals` has a row for each time, and a column for each replicate."""
    figure, axes = style.new_chart("time", f"{name}: total population")
    low, high = np.quantile(totals, [0.05, 0.95], axis=1)
    band = axes.fill_between(times, low, high, color=style.BLUE, alpha=0.15, lw=0)
    some = axes.plot(times, totals[:, :_MOST_HISTORIES], color=style.GREY, lw=0.5)
    (mean,) = axes.plot(times, totals.mean(axis=1), color=style.BLUE, lw=2.2)
    style.add_legend(
        figure, [(mean, "mean"), (band, "middle 90%"), (some[0], "replicates")]
    )
    return figure


def add_replicates(section: Section, species: list[str]) -> None:
    """The risk of extinction, and the spread of the totals."""
    shares = Table(section.folder / "extinction.csv")
    rows = Table(section.folder / "replicates.csv")
    count = int(rows[1].max(initial=0))
    if count < 2 or not shares:
        return
    section.heading("The risk of extinction")
    section.figure(
        "extinction",
        _risk(shares, species),
        f"The share of {count:,} replicates with no animal left, and its 95% interval.",
    )
    last = [[column[-1] for column in shares.columns[k::4]] for k in (1, 2, 3)]
    section.table(
        ["Species", f"Extinct at time {as_text(shares[0][-1])}", "95% interval"],
        [
            [name, f"{share:.1%}", f"{low:.1%} to {high:.1%}"]
            for name, share, low, high in zip(species, *last, strict=True)
        ],
    )
    whole = len(rows) // count * count  # A killed run may end within a frame.
    for s, name in enumerate(species):
        totals = rows[2 + s][:whole].reshape(-1, count)
        section.figure(
            f"replicates {name}",
            _histories(name, rows[0][:whole:count], totals),
            f"The total of {name} in the first {min(count, _MOST_HISTORIES)} "
            "replicates, against the mean and range of all.",
        )


def add_replicate_maps(
    section: Section, solution: Solution, scene: Scene, species: list[str]
) -> None:
    frame = solution[len(solution) - 1]
    label = style.density_label(section.unit, scene.dimension)
    for name in species:
        if not all(name + ending in frame.names for ending in REPLICATE_ARRAYS):
            continue
        panels = [
            (title, solution.as_in_first(frame, name + ending))
            for ending, title in ({"": "mean"} | REPLICATE_ARRAYS).items()
        ]
        scale = style.scale_for([values for _, values in panels])
        shown = Quantity(name, label, ScalarMappable(scale, style.DENSITIES))
        section.figure(
            f"chance {name}",
            side_by_side(scene, shown, panels),
            f"{name} at time {as_text(frame.time)}: the mean of the replicates, one "
            "of them, and their standard deviation.",
        )


def _approach(levels: list[Json]) -> Figure:
    figure, axes = style.new_chart("individuals", "relative distance")
    sizes = np.array([level["individuals"] for level in levels])
    entries = []
    for key, label, look in [
        ("fluctuation", "one replicate from the mean", {"color": style.VERMILION}),
        ("difference", "the mean from the cell model", {"color": style.BLUE}),
        ("noise", "what chance gives the mean", {"color": style.BLUE, "ls": ":"}),
    ]:
        values = [level[key] for level in levels]
        marker = "" if key == "noise" else "o"
        entries.append((axes.loglog(sizes, values, marker=marker, **look)[0], label))
    slope = levels[-1]["fluctuation"] * np.sqrt(sizes[-1] / sizes)
    (line,) = axes.plot(sizes, slope, "--", color=style.GREY, zorder=1)
    axes.set_xticks(sizes)
    style.label_logarithms(axes.xaxis)
    style.label_logarithms(axes.yaxis)
    style.add_legend(figure, [*entries, (line, "exponent -1/2")])
    return figure


def describe_approach(section: Section) -> None:
    """`warren compare --individuals`."""
    report = section.report
    levels = report["levels"]
    if "verdict" in report:
        section.paragraph(report["verdict"])
    if report["exponent"] is not None:
        section.paragraph(
            f"Fluctuations go as individuals to the power {report['exponent']:.2f}."
        )
    keys = ["individuals", "difference", "noise", "fluctuation"]
    section.table(
        [key.capitalize() for key in keys], [[x[key] for key in keys] for x in levels]
    )
    if len(levels) > 1 and all(level[key] for level in levels for key in keys):
        section.figure(
            "individuals",
            _approach(levels),
            f"The mean of {report['replicates']:,} replicates approaches the cell "
            "model as there are more animals.",
        )
