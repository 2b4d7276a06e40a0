"""The files that cases read: the user's own, or generated once and kept."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..benchmarks.harness import Workbench
from .description import Case, ExperimentError

GENERATORS = ("rmat", "grid", "web", "matrix")


def relation(bench: Workbench, rows: int, columns: int, per_row: int, seed: int) -> Path:
    """A table that links each of `rows` ids to `per_row` random ones among `columns`."""

    def write(draft: Path) -> None:
        targets = np.random.default_rng(seed).integers(columns, size=rows * per_row)
        np.savetxt(draft, np.column_stack([np.arange(rows).repeat(per_row), targets]), fmt="%d")

    return bench.kept(f"relation_{rows}_{columns}_{per_row}_{seed}.txt", write)


def edges(graph: Path) -> pd.DataFrame:
    return pd.read_csv(graph, sep=r"\s+", comment="#", header=None, usecols=[0, 1])


def users(bench: Workbench, graph: Path, group: str) -> Path:
    """100 users who follow at least as many as follow them, as in the Graphly paper."""
    links = edges(graph)
    counts = pd.DataFrame({"out": links[0].value_counts(), "in": links[1].value_counts()})
    counts = counts.fillna(0).sort_index()
    counts["ratio"] = counts["in"] / (counts["in"] + counts["out"])
    seekers = counts[counts["ratio"] <= 0.5]
    keys = {"lowest-ratio": seekers["ratio"], "most-followees": -seekers["out"]}
    if group not in keys:
        raise ExperimentError(f"there is no group of users {group!r}", f"choose among {[*keys]}")
    chosen = "".join(f"{user}\n" for user in keys[group].nsmallest(100).index)
    name = f"users_{hashlib.sha256(chosen.encode()).hexdigest()[:16]}.txt"
    return bench.kept(name, lambda draft: draft.write_text(chosen))


def file(bench: Workbench, template: str | Path, case: Case) -> Path:
    """A template is a path, the arguments of `superstep generate`, or one of the makers above."""
    if Path(template).exists():
        return Path(template)
    words: Sequence[str] = case.words(str(template))
    match words:
        case [kind, *_] if kind in GENERATORS:
            return bench.generated(*words, ending="mtx" if kind == "matrix" else "txt")
        case ["relation", rows, columns, per_row, seed]:
            return relation(bench, int(rows), int(columns), int(per_row), int(seed))
        case ["users", group]:
            return users(bench, file(bench, case.variables["graph"], case), group)
    way_out = f"give a path, or arguments for one of {', '.join(GENERATORS)}"
    raise ExperimentError(f"there is no input {str(template)!r}", way_out)


def first_vertex(graph: Path) -> str:
    """The source of the first edge, which in a skewed graph reaches most of it."""
    return str(pd.read_csv(graph, sep=r"\s+", comment="#", header=None, nrows=1).iloc[0, 0])


def prepared(bench: Workbench, case: Case) -> Case:
    """The case with a path for its graph and for each of its `inputs`, and with a `source`."""
    variables = dict(case.variables)
    for name, template in case.variables.get("inputs", {}).items():
        variables[name] = file(bench, template, case)
    if "graph" in variables:
        variables["graph"] = file(bench, variables["graph"], case)
        if "{source}" in variables["options"] and "source" not in variables:
            variables["source"] = first_vertex(variables["graph"])
    return Case(variables)
