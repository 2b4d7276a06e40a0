"""Reading a description: a TOML file of sweeps, each of which expands into cases."""

import difflib
import itertools
import re
import shlex
import tomllib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Variables = Mapping[str, Any]
# A sweep as it is written.
Table = Mapping[str, Any]

# The keys of a sweep that are not variables, and their types.
SETTINGS = {
    **dict.fromkeys(["title", "x"], str),
    **dict.fromkeys(["measures", "answer_depends_on", "claims", "cases"], list),
    **dict.fromkeys(["quick", "data"], dict),
    **dict.fromkeys(["each_iteration", "over_time"], bool),
    "repeats": int,
}
# The variables that mean something by themselves. Any other has to be used, as {name} or as x.
COUNTS = ("workers", "processes", "hosts", "megabits")
TEXTS = ("algorithm", "program", "options", "graph", "method", "hostfile", "ssh")
OTHERS = ("name", "inputs", "source", "iterations", "delay_ms")
DEFAULTS: Variables = {"options": "", "workers": 2, "processes": 1}
CLAIM_KEYS = ("text", "measure", "shape", "order", "along", "where")
SHAPES = ("rises", "falls", "dips", "level", "swings", "starts lowest", "starts highest")
COST_MODEL_KEYS = ("edges", "hosts", "workers_per_host", "gigabits", "latency")
# What a description may plot: the key among a run's figures, its heading, and its unit.
MEASURES = {
    "compute": ("compute_seconds", "compute (s)", 1.0),
    "whole": ("whole_seconds", "whole run (s)", 1.0),
    "sent": ("bytes_sent", "sent (MB)", 1e6),
    "shuffled": ("shuffle_bytes", "shuffled (MB)", 1e6),
    "memory": ("peak_rss_bytes", "peak memory (MB)", 1e6),
}


class ExperimentError(Exception):
    """Something that ends an experiment, with the way out."""

    def __init__(self, what: str, way_out: str) -> None:
        super().__init__(f"{what}\n  help: {way_out}")
        self.what, self.way_out = what, way_out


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
    each_iteration: bool
    over_time: bool


@dataclass(frozen=True)
class Description:
    name: str
    sweeps: Sequence[Sweep]
    cost_model: Mapping[str, Any] | None


def placeholders(value: object) -> set[str]:
    """The `{names}` anywhere in a value."""
    return set(re.findall(r"\{(\w+)[}:!]", repr(value)))


def require_known(place: object, kind: str, given: Iterable[Any], known: Collection[str]) -> None:
    for name in (name for name in given if str(name) not in known):
        close = difflib.get_close_matches(str(name), known, 1)
        way_out = f"did you mean {close[0]!r}?" if close else f"choose among {', '.join(known)}"
        raise ExperimentError(f"{place} has the unknown {kind} {name!r}", way_out)


def check_keys(table: Table, used: set[str], path: Path) -> None:
    """Of a table, and of the tables in it that replace its values."""
    if not isinstance(table, dict):
        raise ExperimentError(f"{path} has {table!r} for a table", "write it as { key = value }")
    require_known(path, "key", table, [*SETTINGS, *COUNTS, *TEXTS, *OTHERS, *sorted(used)])
    for key, kind in {**SETTINGS, "inputs": dict}.items():
        if not isinstance(table.get(key, kind()), kind):
            raise ExperimentError(f"{path} has {key} = {table[key]!r}", f"give a {kind.__name__}")
    for inner in [*table.get("cases", []), *(table[it] for it in ("quick", "data") if it in table)]:
        check_keys(inner, used, path)


def check_values(case: Case, place: str) -> None:
    for name, value in case.variables.items():
        is_count = type(value) is int and value >= 1 or (name, value) == ("workers", "default")
        if name in COUNTS and not is_count:
            raise ExperimentError(f"{place} has {name} = {value!r}", "give a whole number from 1")
        if name in TEXTS and not isinstance(value, str | Path):
            raise ExperimentError(f"{place} has {name} = {value!r}", "give text, in quotes")


def check_claim(claim: Any, names: Sequence[str], place: str) -> None:
    if not isinstance(claim, dict) or ("shape" in claim) == ("order" in claim):
        raise ExperimentError(f"{place} has the claim {claim!r}", "give it a shape or an order")
    require_known(place, "key of a claim", claim, CLAIM_KEYS)
    require_known(place, "shape", [claim.get("shape", SHAPES[0])], SHAPES)
    require_known(place, "measure", [claim.get("measure", "compute")], MEASURES)
    variables = [claim.get("along", names[0]), *claim.get("where", {})]
    require_known(place, "variable", variables, [*names, "iteration"])


def expand(table: Table, place: str) -> Sweep:
    """Crosses the variables that hold lists, within each of the table's `cases`."""
    shared = {key: value for key, value in table.items() if key not in SETTINGS}
    cases: list[Case] = []
    for own in table.get("cases", [{}]):
        variables = {**DEFAULTS, **shared, **own}
        if "program" in variables:
            variables.setdefault("algorithm", Path(str(variables["program"])).name)
        if "algorithm" not in variables:
            raise ExperimentError(f"{place} has no algorithm", 'add one: algorithm = "pagerank"')
        choices = [value if isinstance(value, list) else [value] for value in variables.values()]
        crossed = (Case(dict(zip(variables, c, strict=True))) for c in itertools.product(*choices))
        cases += [case for case in crossed if case not in cases]
    repeats = table.get("repeats", 3)
    if not cases or repeats < 1:
        way_out = "give each list a value, and `repeats` a whole number from 1"
        raise ExperimentError(f"{place} has nothing to run", way_out)
    for case in cases:
        check_values(case, place)
    names = [name for name in cases[0].variables if all(name in c.variables for c in cases)]
    varying = [name for name in names if len({str(c.variables[name]) for c in cases}) > 1]
    x = table.get("x", varying[-1] if varying else None)
    require_known(
        place, "variable", [*filter(None, [x]), *table.get("answer_depends_on", [])], names
    )
    require_known(place, "measure", table.get("measures", []), MEASURES)
    for claim in table.get("claims", []):
        check_claim(claim, names, place)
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
        each_iteration=table.get("each_iteration", False),
        over_time=table.get("over_time", False),
    )


def with_data(table: Table, folder: Path) -> Table:
    """A sweep on the public files that it names, if `folder` has them all."""
    named = table.get("data", {})
    graph = {"graph": folder / named["graph"]} if "graph" in named else {}
    inputs = {name: folder / path for name, path in named.get("inputs", {}).items()}
    if not all(path.exists() for path in [*graph.values(), *inputs.values()]):
        return table
    return {**table, **graph, **({"inputs": inputs} if inputs else {})}


def read(path: Path, quick: bool, data: Path | None) -> tuple[list[Table], Table | None]:
    """The sweeps and the cost model. Keys above the first `[[sweep]]` hold for all."""
    try:
        shared = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as cause:
        way_out = "--help lists the experiments, and docs/experiments.md shows a description"
        raise ExperimentError(f"cannot read {path}: {cause}", way_out) from cause
    used, cost_model = placeholders(shared), shared.pop("cost_model", None)
    if cost_model is not None and {*cost_model} != {*COST_MODEL_KEYS}:
        way_out = f"give it these: {', '.join(COST_MODEL_KEYS)}"
        raise ExperimentError(f"the cost_model of {path} has the keys {[*cost_model]}", way_out)
    sweeps = shared.pop("sweep", [{}])
    used |= {str(it["x"]) for it in [shared, *sweeps] if isinstance(it, dict) and "x" in it}
    tables: list[Table] = []
    for own in sweeps:
        check_keys(shared, used, path)
        check_keys(own, used, path)
        table: dict[str, Any] = {**shared, **own}
        if quick:
            table |= {"repeats": 1, **shared.get("quick", {}), **own.get("quick", {})}
        if isinstance(name := table.get("hostfile"), str) and (path.parent / name).exists():
            table["hostfile"] = path.parent / name
        tables.append(with_data(table, data) if data and not quick else table)
    return tables, cost_model
