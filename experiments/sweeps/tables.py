"""A sweep's results as Markdown, with a verdict on each of its claims."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .description import ExperimentError, Sweep
from .runner import MEASURES, Measured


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


def holds(claim: Mapping[str, Any], values: Sequence[float]) -> bool:
    """Whether the values, in the order of x, have the shape that a claim gives them."""
    steps = list(itertools.pairwise(values))
    shapes = {
        "rises": all(a < b for a, b in steps),
        "falls": all(a > b for a, b in steps),
        "dips": min(values) < min(values[0], values[-1]),
        "starts lowest": values[0] < min(values[1:], default=values[0]),
        "starts highest": values[0] > max(values[1:], default=values[0]),
    }
    if claim.get("shape") not in shapes:
        raise ExperimentError(f"the claim {dict(claim)} has no shape", f"give one of {[*shapes]}")
    return shapes[claim["shape"]]


def verdict(claim: Mapping[str, Any], series: Mapping[str, Sequence[Measured]]) -> str:
    measure = claim.get("measure", "compute")
    failed = [
        name
        for name, results in series.items()
        if not holds(claim, [result.median(measure) for result in results])
    ]
    outcome = "does not hold" if failed else "holds"
    where = f" for {'; '.join(failed)}" if 0 < len(failed) < len(series) else ""
    return f"- {text(claim.get('text', ''))}: **{outcome}**{text(where)}.\n"


def markdown(sweep: Sweep, results: Sequence[Measured]) -> str:
    """A row for each series and measure, and a column for each x, of medians."""
    series = grouped(sweep, results)

    def place(result: Measured) -> str:
        return str(result.case.variables.get(sweep.x or "", "median"))

    def cell(results: Sequence[Measured], x: str, measure: str) -> str:
        found = (result for result in results if place(result) == x)
        return " ".join(number(r.median(measure)) + ("†" if r.is_crowded else "") for r in found)

    columns = list(dict.fromkeys(map(place, results)))
    rows = [
        [text(", ".join(filter(None, [name, MEASURES[measure][1]])))]
        + [cell(of_series, x, measure) for x in columns]
        for measure in sweep.measures
        for name, of_series in series.items()
    ]
    parts = [
        f"### {text(sweep.title)}\n",
        table([text(sweep.x or ""), *map(text, columns)], rows),
        "† More workers than cores.\n" if any(result.is_crowded for result in results) else "",
        "".join(verdict(claim, series) for claim in sweep.claims),
    ]
    return "\n".join(filter(None, parts))
