"""Running a sweep: contenders in turns, answers checked, each run logged so that it can resume."""

import functools
import hashlib
import json
import os
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..harness import answers
from ..harness.runs import interleave
from ..harness.workbench import Workbench
from . import contenders, inputs
from .contenders import Figures
from .description import Case, ExperimentError, Sweep

# Methods add floats in different orders.
RELATIVE = 1e-8
# What a description may plot: the key among a run's figures, its heading, and its unit.
MEASURES = {
    "compute": ("compute_seconds", "compute (s)", 1.0),
    "whole": ("whole_seconds", "whole run (s)", 1.0),
    "sent": ("bytes_sent", "sent (MB)", 1e6),
    "shuffled": ("shuffle_bytes", "shuffled (MB)", 1e6),
    "memory": ("peak_rss_bytes", "peak memory (MB)", 1e6),
}


@dataclass(frozen=True)
class Measured:
    """A case with its runs."""

    case: Case
    runs: list[Figures]

    def figure(self, key: str) -> float:
        return statistics.median(run.get(key, float("nan")) for run in self.runs)

    def values(self, measure: str) -> list[float]:
        key, _, unit = MEASURES[measure]
        return [run.get(key, float("nan")) / unit for run in self.runs]

    def median(self, measure: str) -> float:
        return statistics.median(self.values(measure))

    @property
    def is_crowded(self) -> bool:
        """Whether it had more workers than this machine has cores."""
        local = "hostfile" not in self.case.variables
        return local and self.figure("workers") > len(os.sched_getaffinity(0))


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
    question = digest(sweep.title, sweep.cases[0].variables["options"], asked, files)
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
    key = digest(contents(bench.binary), sweep.title, case.variables, own, turn)
    if key not in log.runs:
        label = case.label([*sweep.series, *filter(None, [sweep.x])])
        print(f"{sweep.title}: {label} ({turn + 1}/{sweep.repeats})", file=sys.stderr)
        ready, output = inputs.prepared(bench, case), log.folder / "last-answer.txt"
        figures = contenders.measure(bench, ready, output)
        check(sweep, ready, output, log)
        output.unlink(missing_ok=True)
        log.add(key, sweep, case, figures)
    return log.runs[key]


def run(bench: Workbench, sweeps: Sequence[Sweep], log: Log) -> list[list[Measured]]:
    """Each turn goes through all the sweeps, so that drift affects all alike."""
    for sweep in sweeps:
        if unknown := [measure for measure in sweep.measures if measure not in MEASURES]:
            way_out = f"choose among {[*MEASURES]}"
            raise ExperimentError(f"there is no measure {unknown[0]!r}", way_out)
    runs = iter(
        interleave(
            map(functools.partial(run_case, bench, sweep, case, log), range(sweep.repeats))
            for sweep in sweeps
            for case in sweep.cases
        )
    )
    return [[Measured(case, next(runs)) for case in sweep.cases] for sweep in sweeps]
