"""The files that cases read: the user's own, or generated once and kept."""

import functools
import hashlib
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..harness.workbench import Workbench
from .description import Case, ExperimentError

GENERATORS = ("rmat", "grid", "web", "matrix")


def relation(bench: Workbench, rows: int, columns: int, per_row: int, seed: int) -> Path:
    """A table that links each of `rows` ids to `per_row` random ones among `columns`."""

    def links() -> NDArray[np.int64]:
        targets = np.random.default_rng(seed).integers(columns, size=rows * per_row)
        return np.column_stack([np.arange(rows).repeat(per_row), targets])

    return bench.edge_list(f"relation_{rows}_{columns}_{per_row}_{seed}.txt", links)


@functools.cache
def degrees(bench: Workbench, graph: Path) -> pd.DataFrame:
    """Each vertex's distinct neighbours, `out` and `in`. The product reads the graph."""

    def counted(step: str) -> "pd.Series[int]":
        text = bench.superstep("query", graph, f"all().{step}().count()").stdout
        rows = pd.read_csv(io.StringIO(text), sep="\t", dtype={"vertex": str}, na_filter=False)
        return rows.set_index("vertex")["count"]

    return pd.DataFrame({"out": counted("incoming"), "in": counted("outgoing")}).fillna(0)


def users(bench: Workbench, graph: Path, group: str) -> Path:
    """100 users who follow at least as many as follow them, as in the Graphly paper."""
    counts = degrees(bench, graph).sort_index()
    counts["ratio"] = counts["in"] / (counts["in"] + counts["out"])
    seekers = counts[counts["ratio"] <= 0.5]
    keys = {"lowest-ratio": seekers["ratio"], "most-followees": -seekers["out"]}
    if group not in keys:
        raise ExperimentError(f"there is no group of users {group!r}", f"choose among {[*keys]}")
    chosen = pd.DataFrame({"user": keys[group].nsmallest(100).index}).to_csv(index=False)
    name = f"users_{hashlib.sha256(chosen.encode()).hexdigest()[:16]}.csv"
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


def prepared(bench: Workbench, case: Case) -> Case:
    """The case with a path for its graph and for each of its `inputs`, and with a `source`."""
    variables = dict(case.variables)
    for name, template in case.variables.get("inputs", {}).items():
        variables[name] = file(bench, template, case)
    if "graph" in variables:
        variables["graph"] = file(bench, variables["graph"], case)
        if "{source}" in variables["options"] and "source" not in variables:
            variables["source"] = degrees(bench, variables["graph"])["out"].idxmax()
    return Case(variables)
