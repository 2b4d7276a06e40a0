"""A description's results as one figure, with a panel for each sweep and measure."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .description import MEASURES, Sweep
from .runner import Measured
from .tables import grouped, number

# Text stays text, in the file and past a dollar sign, and the same results give the same bytes.
matplotlib.rcParams.update(
    {"svg.fonttype": "none", "svg.hashsalt": "superstep", "text.parse_math": False, "font.size": 9}
)


def panel(axes: Axes, sweep: Sweep, results: Sequence[Measured], measure: str) -> None:
    """Lines over numbers and bars over names. Whiskers span the runs."""
    places = list(dict.fromkeys(r.place(sweep.x) for r in results))
    lines = all(isinstance(place, int | float) for place in places)
    series = grouped(sweep, results)
    for rank, (name, of_series) in enumerate(series.items()):
        xs = [float(places.index(r.place(sweep.x))) for r in of_series]
        ys = [result.median(measure) for result in of_series]
        spread = [
            [abs(end(r.values(measure)) - r.median(measure)) for r in of_series]
            for end in (min, max)
        ]
        if lines:
            axes.errorbar(xs, ys, spread, marker="o", markersize=4, capsize=2, label=name)
        else:
            width = 0.8 / len(series)
            xs = [x - 0.4 + width * (rank + 0.5) for x in xs]
            bars = axes.bar(xs, ys, width, yerr=spread, capsize=2, label=name)
            axes.bar_label(bars, [number(y) for y in ys], fontsize=7)
        for x, y, result in zip(xs, ys, of_series, strict=True):
            if result.is_crowded:
                axes.annotate("†", (x, y), xytext=(4, 3), textcoords="offset points")
    medians = [result.median(measure) for result in results]
    if max(medians) > 30 * min(medians) > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(lambda value, _: number(value))
    else:
        axes.set_ylim(bottom=0)
    names = [str(place) for place in places]
    if len(names) > 3:
        names = [name.replace("-", "-\n", 1).replace(" ", "\n", 1) for name in names]
    axes.set_xticks(range(len(places)), names, fontsize=8)
    crowded = " († more workers than cores)" if any(r.is_crowded for r in results) else ""
    axes.set(xlabel=(sweep.x or "") + crowded, ylabel=MEASURES[measure][1])
    axes.set_title(textwrap.fill(sweep.title, 50), fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    if len(series) > 1:
        axes.legend(frameon=False, fontsize=7)


def over_time(axes: Axes, sweep: Sweep, results: Sequence[Measured], column: int) -> None:
    """A line for the first run of each result: of its memory, or in column 2 of its traffic."""
    for result in results:
        samples = result.runs[0]["timeline"]
        xs, ys = [it[0] for it in samples], [it[column] / 1e6 for it in samples]
        axes.plot(xs, ys, label=str(result.place(sweep.x)), linewidth=1)
    heading = "memory of all processes (MB)" if column == 1 else "traffic so far (MB)"
    axes.set(xlabel="seconds", ylabel=heading)
    axes.set_title(results[0].case.label(sweep.series), fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=7)


def draw(sweeps: Sequence[tuple[Sweep, Sequence[Measured]]], path: Path) -> None:
    panels: list[Callable[[Axes], None]] = []
    for sweep, results in sweeps:
        panels += [
            partial(panel, sweep=sweep, results=results, measure=it) for it in sweep.measures
        ]
        for series in grouped(sweep, results).values() if sweep.over_time else []:
            panels += [partial(over_time, sweep=sweep, results=series, column=it) for it in (1, 2)]
    columns = min(len(panels), 3 if len(panels) % 3 == 0 else 2)
    rows = -(-len(panels) // columns)
    figure = Figure((3.8 * columns, 2.8 * rows), layout="constrained")
    for place, fill in enumerate(panels, start=1):
        fill(figure.add_subplot(rows, columns, place))
    figure.savefig(path, metadata={"Date": None})
