"""A sweep's results as Markdown, with a verdict on each of its claims."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from . import claims
from .description import MEASURES, Sweep
from .runner import Measured

SCALING = ("workers", "processes", "hosts")


def text(value: object) -> str:
    """A value as Markdown text, whatever it holds."""
    return re.sub(r"([\\|<>*`\[\]&])", r"\\\1", str(value)).replace("\n", " ")


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, ["---"] * len(headings), *rows])


def grouped(sweep: Sweep, results: Sequence[Measured]) -> dict[str, list[Measured]]:
    """The results of each series, in the order of x."""
    series: dict[str, list[Measured]] = {}
    for result in results:
        series.setdefault(result.case.label(sweep.series), []).append(result)
    return series


def verdict(claim: Mapping[str, Any], sweep: Sweep, results: Sequence[Measured]) -> str:
    series = claims.verdicts(claim, sweep, results)
    failed = [name for name, holds in series.items() if not holds]
    outcome = "does not hold" if failed else "holds"
    where = f" for {'; '.join(failed)}" if 0 < len(failed) < len(series) else ""
    return f"- {text(claim.get('text', ''))}: **{outcome}**{text(where)}.\n"


def caption(sweep: Sweep, results: Sequence[Measured]) -> str:
    """What ran, and on what. A variable that changes keeps its braces."""
    first = results[0].case.variables
    fixed = {k: v for k, v in first.items() if all(it.case.variables.get(k) == v for it in results)}

    def filled(template: str | Path) -> str:
        if isinstance(template, Path):
            return template.name
        return re.sub(r"\{(\w+)\}", lambda it: str(fixed.get(it[1], it[0])), template)

    command = filled(" ".join(fixed.get(it, f"{{{it}}}") for it in ("algorithm", "options")))
    files = [*filter(None, [fixed.get("graph")]), *fixed.get("inputs", {}).values()]
    sizes = {(it.figure("vertices"), it.figure("edges")) for it in results if "edges" in it.runs[0]}
    is_one = len(sizes) == 1 and "graph" in fixed
    size = ", of {:,.0f} vertices and {:,.0f} edges".format(*sizes.pop()) if is_one else ""
    on = f" on {'; '.join(map(filled, files))}" if files else ""
    return f"{text(command.strip() + on)}{size}.\n"


def speed_up(result: Measured, first: Measured) -> float:
    """Of computing. Where the graph grows, it is in edges a second."""
    growth = result.figure("edges") / first.figure("edges") if first.figure("edges") > 0 else 1
    return growth * first.median("compute") / result.median("compute")


def scaling(first: Measured) -> dict[str, Callable[[Measured], str]]:
    """The further rows of a series over workers, which compare with its `first` result."""

    def efficiency(it: Measured) -> float:
        return speed_up(it, first) * first.figure("workers") / it.figure("workers")

    def shape(it: Measured) -> str:
        return f"{it.figure('processes'):.0f} × {it.figure('workers') / it.figure('processes'):.0f}"

    return {
        "speed-up": lambda it: number(speed_up(it, first)),
        "efficiency": lambda it: f"{efficiency(it):.0%}",
        "processes × threads": shape,
    }


def markdown(sweep: Sweep, results: Sequence[Measured]) -> str:
    """A row for each series and measure, and a column for each x, of medians."""
    series = grouped(sweep, results)
    columns = list(dict.fromkeys(str(result.place(sweep.x)) for result in results))

    def row(name: str, heading: str, cell: Callable[[Measured], str]) -> list[str]:
        found = ([it for it in series[name] if str(it.place(sweep.x)) == x] for x in columns)
        return [
            text(", ".join(filter(None, [name, heading]))),
            *(" ".join(map(cell, it)) for it in found),
        ]

    def median(measure: str) -> Callable[[Measured], str]:
        return lambda it: number(it.median(measure)) + "†" * it.is_crowded

    rows = [row(name, MEASURES[it][1], median(it)) for it in sweep.measures for name in series]
    if sweep.x in SCALING:
        rows += [row(name, *it) for name in series for it in scaling(series[name][0]).items()]
    parts = [
        f"### {text(sweep.title)}\n",
        caption(sweep, results),
        table([text(sweep.x or ""), *map(text, columns)], rows),
        "† More workers than cores.\n" if any(result.is_crowded for result in results) else "",
        "".join(verdict(claim, sweep, results) for claim in sweep.claims),
    ]
    return "\n".join(filter(None, parts))
