"""Running a sweep: contenders in turns, answers checked, each run logged so that it can resume."""

import functools
import hashlib
import json
import os
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..harness import answers
from ..harness.runs import interleave
from ..harness.workbench import Workbench
from . import contenders, inputs, timeline
from .contenders import Figures
from .description import MEASURES, Case, ExperimentError, Sweep

# Methods add floats in different orders.
RELATIVE = 1e-8


@dataclass(frozen=True)
class Measured:
    """A case with its runs."""

    case: Case
    runs: list[Figures]

    def figure(self, key: str) -> float:
        return float(statistics.median(run.get(key, float("nan")) for run in self.runs))

    def values(self, measure: str) -> list[float]:
        key, _, unit = MEASURES[measure]
        return [run.get(key, float("nan")) / unit for run in self.runs]

    def median(self, measure: str) -> float:
        return statistics.median(self.values(measure))

    @property
    def is_crowded(self) -> bool:
        """Whether it had more workers than its hosts have cores."""
        return self.figure("workers") > self.figure("cores")

    def place(self, x: str | None) -> Any:
        """Its value of `x`. Workers and processes are those that its runs have reported."""
        if x == "workers" and "hostfile" not in self.case.variables:
            return round(self.figure("workers") / self.figure("processes"))
        return (
            round(self.figure(x))
            if x in ("workers", "processes")
            else self.case.variables.get(x or "", "median")
        )


def digest(*parts: object) -> str:
    """Of these values. A file counts by its size and time, so that a changed one is run again."""

    def stamp(path: Path) -> object:
        return [str(path), path.stat().st_size, path.stat().st_mtime_ns]

    return hashlib.sha256(json.dumps(parts, default=stamp).encode()).hexdigest()[:20]


@functools.cache
def contents(binary: Path) -> str:
    return hashlib.sha256(binary.read_bytes()).hexdigest()


class Log:
    """The finished runs of one description, a line of JSON each."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / "runs.jsonl"
        (folder / "answers").mkdir(parents=True, exist_ok=True)
        text = self.path.read_text() if self.path.exists() else ""
        # An interruption may have cut the last line short.
        whole = text[: text.rfind("\n") + 1]
        if whole != text:
            os.truncate(self.path, len(whole.encode()))
        entries = (json.loads(line) for line in whole.splitlines())
        self.runs: dict[str, Figures] = {entry["key"]: entry["figures"] for entry in entries}

    def add(self, key: str, sweep: Sweep, case: Case, figures: Figures) -> None:
        entry = {"key": key, "sweep": sweep.title, "case": case.variables, "figures": figures}
        with self.path.open("a") as file:
            file.write(json.dumps(entry, default=str) + "\n")
        self.runs[key] = figures


def check(sweep: Sweep, case: Case, output: Path, log: Log) -> None:
    """Compares an answer with the first that Superstep gave to the same question."""
    files = [value for value in case.variables.values() if isinstance(value, Path)]
    asked = [case.variables[name] for name in ("algorithm", *sweep.answer_depends_on)]
    question = digest(sweep.title, sweep.cases[0].variables, asked, files)
    first, method = log.folder / "answers" / question, case.variables.get("method")
    if first.exists():
        top = "--top" in contenders.arguments(case)
        if not answers.agree(output, first, RELATIVE, method in contenders.OWN_ITERATION, top):
            way_out = "if a variable changes the answer, list it in answer_depends_on"
            raise ExperimentError(f"{sweep.title}: {output} differs from {first}", way_out)
    elif method in contenders.PEERS:
        raise ExperimentError(f"{method} has no answer to match", "list Superstep before it")
    else:
        output.rename(first)


def run_case(bench: Workbench, sweep: Sweep, case: Case, log: Log, turn: int) -> Figures:
    """The figures of one run, from the log if that has them."""
    graph = case.variables.get("graph")
    own = [inputs.file(bench, graph, case)] if graph else []
    named = (Path(case.variables[it]) for it in ("program", "hostfile") if it in case.variables)
    own += filter(Path.exists, named)
    key = digest(contents(bench.binary), sweep.title, case.variables, own, turn)
    if key not in log.runs:
        label = case.label([*sweep.series, *filter(None, [sweep.x])])
        print(f"{sweep.title}: {label} ({turn + 1}/{sweep.repeats})", file=sys.stderr)
        ready, output = inputs.prepared(bench, case), log.folder / "last-answer.txt"
        with timeline.sampled(sweep.over_time) as samples:
            figures = {**contenders.measure(bench, ready, output), "timeline": samples}
        check(sweep, ready, output, log)
        output.unlink(missing_ok=True)
        log.add(key, sweep, case, figures)
    return log.runs[key]


def run(bench: Workbench, sweeps: Sequence[Sweep], log: Log) -> list[list[Measured]]:
    """Each turn goes through all the sweeps, so that drift affects all alike."""
    runs = iter(
        interleave(
            map(functools.partial(run_case, bench, sweep, case, log), range(sweep.repeats))
            for sweep in sweeps
            for case in sweep.cases
        )
    )
    return [[Measured(case, next(runs)) for case in sweep.cases] for sweep in sweeps]


def by_iteration(sweep: Sweep, results: Sequence[Measured]) -> tuple[Sweep, list[Measured]]:
    """A result for each iteration of the MapReduce runs, whose last jobs are those iterations."""

    def part(run: Figures, iteration: int) -> Figures:
        each = len(run["jobs"]) // run["iterations"]
        start = len(run["jobs"]) - each * (run["iterations"] - iteration + 1)
        seconds, shuffled = map(sum, zip(*run["jobs"][start : start + each], strict=True))
        return {**run, "compute_seconds": seconds, "shuffle_bytes": shuffled}

    runs = (run for result in results for run in result.runs)
    if not all(len(run.get("jobs", [])) >= run.get("iterations", 0) > 0 for run in runs):
        raise ExperimentError("a run has no jobs for its iterations", "leave out each_iteration")
    parts = [
        Measured(Case({**it.case.variables, "iteration": k}), [part(run, k) for run in it.runs])
        for it in results
        for k in range(1, it.runs[0]["iterations"] + 1)
    ]
    return replace(sweep, x="iteration", series=[*sweep.series, *filter(None, [sweep.x])]), parts
