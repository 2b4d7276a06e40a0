"""How work, memory and traffic grow with threads and processes, and how evenly threads share work.

Everything runs on two cores, so a ratio of times between thread counts is a ratio of work.
"""

import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..harness.bench import Bench
from ..harness.runs import Run, computing, loading, peaks
from ..harness.workloads import WORKLOADS

PAGERANK, GRID = WORKLOADS["pagerank"], WORKLOADS["grid"]
# It also ends when its parent does, so that a killed benchmark leaves nothing spinning.
SPIN = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(100_000))"


def many_threads(bench: Bench, name: str) -> None:
    many, two = WORKLOADS[name].in_turns(bench, "-w 64", "-w 2")
    title = f"{WORKLOADS[name].title}, 64 threads against 2"
    bench.report(f"{title}: compute", computing(many), computing(two))
    bench.report(f"{title}: loading", loading(many), loading(two))
    bench.report(f"{title}: peak memory", peaks(many), peaks(two), "MiB")


def long_paths(bench: Bench) -> None:
    many, apart, two = map(computing, GRID.in_turns(bench, "-w 16", "-n 2 -w 1", "-w 2"))
    bench.report(f"{GRID.title}, 16 threads against 2: compute", many, two)
    bench.report(f"{GRID.title}, 2 processes against 2 threads: compute", apart, two)


def busy_machine(bench: Bench) -> None:
    with subprocess.Popen([sys.executable, "-c", SPIN]) as spinning:
        try:
            two, one = map(computing, GRID.in_turns(bench, "-w 2", "-w 1"))
        finally:
            spinning.kill()
    bench.report(f"{GRID.title} beside a busy process, 2 threads against 1: compute", two, one)


def traffic(bench: Bench) -> None:
    def megabytes(done: Run) -> float:
        return float(statistics.median(step["bytes"] for step in done.stats["steps"])) / 1e6

    short = replace(PAGERANK, options=("--iterations", 5))
    many, one = (
        [*map(megabytes, runs)] for runs in short.in_turns(bench, "-n 4 -w 16", "-n 4 -w 1")
    )
    bench.report("sent in a PageRank superstep, `-n 4 -w 16` against `-n 4 -w 1`", many, one, "MB")


def hub_graph(bench: Bench, direction: str) -> Path:
    """Vertex 0 has an edge with each other vertex. As many edges again are random."""
    size = 1 << (14 if bench.quick else 22)

    def edges() -> NDArray[np.int64]:
        random = np.random.default_rng(0)
        outward = np.column_stack([np.zeros(size, dtype=np.int64), np.arange(1, size + 1)])
        others = random.integers(1, size + 1, size=(size, 2))
        both = random.permutation(np.concatenate([outward, others]))
        return both if direction == "out" else both[:, ::-1]

    return bench.edge_list(f"hub_{direction}_{size}.txt", edges)


def busy_seconds(done: Run) -> NDArray[np.float64]:
    """Of each worker, over all supersteps."""
    steps = [[worker["busy_seconds"] for worker in step["workers"]] for step in done.stats["steps"]]
    return np.asarray(np.sum(steps, axis=0))


def balance(bench: Bench) -> None:
    for direction in ("in", "out"):
        workload = replace(PAGERANK, graph=partial(hub_graph, direction=direction))
        # The run on two threads only checks the answer.
        runs, _ = workload.in_turns(bench, "-w 16", "-w 2")
        busy = [busy_seconds(done) for done in runs]
        title = f"PageRank, half of all edges are one vertex's {direction}-edges"
        busiest, mean = [times.max() for times in busy], [times.mean() for times in busy]
        bench.report(f"{title}: busiest of 16 threads against the mean", busiest, mean)


PARTS: dict[str, Callable[[Bench], None]] = {
    **{name: partial(many_threads, name=name) for name in ("pagerank", "sssp", "wcc", "triangles")},
    "grid": long_paths,
    "busy": busy_machine,
    "bytes": traffic,
    "hub": balance,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
