"""The section on `warren surrogate`."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from warren_plot import style
from warren_plot.network import Network
from warren_plot.section import Section, as_text
from warren_plot.tables import Json, Table

_SETS = {"train": "training", "validation": "validation", "test": "test"}
_MOST_MARKS = 40


def _against_solver(network: Network, table: Table, names: list[str]) -> Figure:
    """The curves are drawn between the samples too, where a network may stray."""
    figure, axes = style.new_chart("time", "density")
    times = np.linspace(network.start, network.end, 3 * len(table))
    curves = network(times)
    tested = np.flatnonzero(table["sample set"] == "test")
    tested = tested[:: max(len(tested) // _MOST_MARKS, 1)]
    entries: list[tuple[Artist, str]] = []
    for k, name in enumerate(names):
        look = style.line_style(k)
        entries.append((axes.plot(times, curves[name], lw=1.2, **look)[0], name))
        axes.plot(
            table[0][tested], table[name][tested], "o", color=look["color"], mfc="none"
        )
    style.add_legend(figure, entries)
    return figure


def _errors(table: Table, species: list[str]) -> Figure:
    errors = [(s, table[s] - table[f"{s} predicted"]) for s in species]
    figure = style.curves("time", "solver less network", table[0], errors)
    for line in figure.axes[0].lines:
        line.set_linewidth(0.9)
    return figure


def _history(report: Json) -> Figure:
    history = report["history"]
    figure = style.curves(
        "epoch",
        "mean squared error, scaled",
        np.arange(len(history["train"]), dtype=np.float64),
        [(_SETS[key], np.array(history[key])) for key in ("train", "validation")],
    )
    axes = figure.axes[0]
    axes.axvline(report["best_epoch"], color=style.GREY, linestyle=":")
    axes.locator_params(axis="x", integer=True)
    if min(history["train"]) > 0:
        axes.set_yscale("log")
        style.label_logarithms(axes.yaxis)
    return figure


def _histogram(histogram: Json) -> Figure:
    figure, axes = style.new_chart("solver less network", "samples")
    edges = np.array(histogram["edges"])
    below = np.zeros(len(edges) - 1)
    entries: list[tuple[Artist, str]] = []
    for colour, (key, label) in zip(style.COLOURS, _SETS.items(), strict=False):
        bars = axes.bar(
            edges[:-1],
            histogram[key],
            np.diff(edges),
            below,
            align="edge",
            color=colour,
            edgecolor="white",
            linewidth=0.4,
        )
        below = below + histogram[key]
        entries.append((bars[0], label))
    axes.set_ylim(0, 1.05 * below.max())
    axes.locator_params(axis="x", nbins=5)
    style.add_legend(figure, entries)
    return figure


def _regression(table: Table, species: list[str]) -> Figure:
    figure, axes = style.new_chart("solver", "network")
    entries: list[tuple[Artist, str]] = []
    for k, name in enumerate(species):
        colour = style.line_style(k)["color"]
        (dots,) = axes.plot(table[name], table[f"{name} predicted"], ".", color=colour)
        entries.append((dots, name))
    ends = style.extremes([table[name] for name in species])
    axes.plot(ends, ends, color=style.INK, linewidth=0.8)
    style.add_legend(figure, entries)
    return figure


def describe_surrogate(section: Section) -> None:
    report = section.report
    if "mse" not in report:
        return
    network, table = Network(section.folder), Table(section.folder / "predictions.csv")
    section.paragraph(
        f"A hidden layer of {report['neurons']} neurons. It only interpolates this "
        f"trajectory, from time {as_text(network.start)} to {as_text(network.end)}."
    )
    rows = [[label, report["mse"][key]] for key, label in _SETS.items()]
    rows.append(["between the samples", report["mse"]["between"]])
    section.table(["Times", "Mean squared error"], rows)
    columns = ["performance", "gradient", "mu", "epochs", "seconds", "r"]
    section.table([c.capitalize() for c in columns], [[report[c] for c in columns]])
    section.table(
        ["Species", "Largest error", "At time", "Share of its peak"],
        [
            [name, worst["error"], worst["time"], worst["share_of_peak"]]
            for name, worst in report["largest_error"].items()
        ],
    )
    for group in style.curves_by_size([(s, table[s]) for s in network.species]):
        names = [name for name, _ in group]
        section.figure(
            "trajectory",
            _against_solver(network, table, names),
            f"The network (lines) and some test samples (rings): {', '.join(names)}.",
        )
    section.figure(
        "errors", _errors(table, network.species), "The error at every sample."
    )
    section.figure(
        "training",
        _history(report),
        "Training, on densities scaled to [−1, 1]. The dotted epoch was kept.",
    )
    section.figure(
        "histogram", _histogram(report["histogram"]), "The errors of all species."
    )
    section.figure(
        "regression",
        _regression(table, network.species),
        "The network against the solver. They agree on the diagonal.",
    )
