"""Reading a description: a TOML file of sweeps, each of which expands into cases."""

import itertools
import shlex
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Variables = Mapping[str, Any]
# The keys of a sweep that are not variables.
SETTINGS = {"title", "repeats", "x", "measures", "answer_depends_on", "claims", "cases", "quick"}
DEFAULTS: Variables = {"options": "", "workers": 2, "processes": 1}


class ExperimentError(Exception):
    """Something that ends an experiment, with the way out."""

    def __init__(self, what: str, way_out: str) -> None:
        super().__init__(f"{what}\n  help: {way_out}")


@dataclass(frozen=True)
class Case:
    """One setting of a sweep's variables."""

    variables: Variables

    def words(self, template: str) -> list[str]:
        """Splits a template as a shell would, then fills in `{variables}`, which stay whole."""
        try:
            return [word.format_map(self.variables) for word in shlex.split(template)]
        except (KeyError, ValueError, IndexError) as cause:
            way_out = "set each {variable} that it uses, and close its quotes and braces"
            raise ExperimentError(f"cannot fill in {template!r}: {cause}", way_out) from cause

    def label(self, names: Sequence[str]) -> str:
        values = ((name, self.variables[name]) for name in names)
        return ", ".join(v if isinstance(v, str) else f"{name} {v}" for name, v in values)


@dataclass(frozen=True)
class Sweep:
    title: str
    repeats: int
    cases: Sequence[Case]
    # The variable along the plot's axis, and the others that tell cases apart.
    x: str | None
    series: Sequence[str]
    measures: Sequence[str]
    answer_depends_on: Sequence[str]
    claims: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Description:
    name: str
    sweeps: Sequence[Sweep]
    cost_model: Mapping[str, Any] | None


def expand(table: Mapping[str, Any], overrides: Variables, place: str) -> Sweep:
    """Crosses the variables that hold lists, within each of the table's `cases`."""
    shared = {key: value for key, value in table.items() if key not in SETTINGS}
    cases: list[Case] = []
    for own in table.get("cases", [{}]):
        variables = {**DEFAULTS, **shared, **own, **overrides}
        if "algorithm" not in variables:
            raise ExperimentError(f"{place} has no algorithm", 'add one: algorithm = "pagerank"')
        choices = [value if isinstance(value, list) else [value] for value in variables.values()]
        crossed = (Case(dict(zip(variables, c, strict=True))) for c in itertools.product(*choices))
        cases += [case for case in crossed if case not in cases]
    repeats = table.get("repeats", 3)
    if not cases or not isinstance(repeats, int) or repeats < 1:
        way_out = "give each list a value, and `repeats` a whole number from 1"
        raise ExperimentError(f"{place} has nothing to run", way_out)
    names = [name for name in cases[0].variables if all(name in c.variables for c in cases)]
    varying = [name for name in names if len({str(c.variables[name]) for c in cases}) > 1]
    x = table.get("x", varying[-1] if varying else None)
    if x is not None and x not in names:
        raise ExperimentError(f"{place} has no variable {x!r} for x", f"choose among {names}")
    # Variables that only go along with x, as a scale does in weak scaling, make no series.
    settings = len({str(case.variables.get(x or "")) for case in cases})
    series = [
        name
        for name in varying
        if len({str((c.variables.get(x or ""), c.variables[name])) for c in cases}) > settings
    ]
    return Sweep(
        title=table.get("title", str(cases[0].variables["algorithm"])),
        repeats=repeats,
        cases=cases,
        x=x,
        series=["name"] if "name" in series else series,
        measures=table.get("measures", ["compute"]),
        answer_depends_on=table.get("answer_depends_on", []),
        claims=table.get("claims", []),
    )


def read(path: Path, quick: bool, repeats: int | None, overrides: Variables) -> Description:
    """Keys above the first `[[sweep]]` hold for all; without any, the file is one sweep."""
    try:
        shared = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as cause:
        way_out = "docs/experiments.md shows what a description looks like"
        raise ExperimentError(f"cannot read {path}: {cause}", way_out) from cause
    cost_model = shared.pop("cost_model", None)
    sweeps = []
    for number, own in enumerate(shared.pop("sweep", [{}]), start=1):
        table = {**shared, **own}
        if quick:
            table |= {"repeats": 1, **shared.get("quick", {}), **own.get("quick", {})}
        if repeats is not None:
            table["repeats"] = repeats
        # A user's graph replaces a graph, and not the matrices or relations of other sweeps.
        given = {name: v for name, v in overrides.items() if name != "graph" or name in table}
        sweeps.append(expand(table, given, f"{path}, sweep {number},"))
    return Description(path.stem, sweeps, cost_model)
