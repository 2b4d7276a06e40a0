"""PageRank and shortest paths beside the `graph` crate, two workers against its two threads."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .harness import Argument, Bench, Run, require, run

ITERATIONS = 20
LAYOUTS = ("sorted", "unsorted")


def answers(ours: Path, theirs: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Both results for the ids that are in the file. The peer has a row for every smaller id too."""
    rows = np.loadtxt(ours, skiprows=1)
    return rows[:, 1], np.loadtxt(theirs)[rows[:, 0].astype(int), 1]


def spaced(graph: Path) -> Path:
    """The same edges with spaces for tabs, as the peer needs before a weight."""
    copy = graph.with_suffix(".spaced.txt")
    if not copy.exists():
        draft = copy.with_suffix(".draft")
        draft.write_bytes(graph.read_bytes().replace(b"\t", b" "))
        draft.rename(copy)
    return copy


def computing(runs: Sequence[Run]) -> list[float]:
    return [done.stats["compute_seconds"] for done in runs]


def pagerank(bench: Bench) -> None:
    graph, peer = bench.rmat(21), bench.peer("graph-engine")
    ours, theirs = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"

    # The peer updates in place and leaks the rank of sinks, so only converged ranks compare.
    bench.superstep("pagerank", graph, "-w", 2, "-o", ours)
    run(peer, "pagerank", graph, theirs, "sorted", 60)
    found, expected = answers(ours, theirs)
    require(np.allclose(found, expected / expected.sum(), rtol=2e-3, atol=0), "ranks")

    command: list[Argument] = ["pagerank", graph, "--iterations", ITERATIONS, "-o"]
    threads, processes, single, *layouts = bench.in_turns(
        lambda: bench.superstep(*command, ours, "-w", 2),
        lambda: bench.superstep(*command, bench.scratch / "processes.tsv", "-n", 2, "-w", 1),
        lambda: bench.superstep(*command, bench.scratch / "single.tsv", "-w", 1),
        *(partial(run, peer, "pagerank", graph, theirs, layout, ITERATIONS) for layout in LAYOUTS),
    )
    for other in ("processes.tsv", "single.tsv"):
        both = [np.loadtxt(path, skiprows=1) for path in (ours, bench.scratch / other)]
        require(np.allclose(both[0], both[1], rtol=1e-9, atol=0), other)

    # In each turn and for each measure, the peer counts with the better of its layouts.
    turns = list(zip(*layouts, strict=True))
    best_computing = [min(float(done.stdout) for done in turn) for turn in turns]
    best_whole = [min(done.seconds for done in turn) for turn in turns]
    bench.report("PageRank, compute", computing(threads), best_computing, 1.0)
    bench.report("PageRank, text to answer", [done.seconds for done in threads], best_whole, 1.5)
    per_edge = [done.peak_bytes / done.stats["edges"] for done in threads]
    bench.report("peak memory an edge, against 20", per_edge, [20] * len(threads), 1.0, "B")
    bench.report("2 processes against 2 threads", computing(processes), computing(threads), 1.5)
    bench.report("2 workers against 1", computing(threads), computing(single), None)


def shortest_paths(
    bench: Bench, name: str, graph: Path, deltas: Sequence[float], target: float | None
) -> None:
    peer, graph = bench.peer("graph-engine"), spaced(graph)
    ours, theirs = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    with graph.open() as edges:
        source = edges.readline().split()[0]
    product, sweeps = bench.in_turns(
        lambda: bench.superstep("sssp", graph, "--source", source, "-w", 2, "-o", ours),
        lambda: run(peer, "sssp", graph, theirs, source, *deltas),
    )
    found, expected = answers(ours, theirs)
    require(np.array_equal(found, np.where(expected > 1e38, np.inf, expected)), "distances")
    times = np.array([sweep.stdout.split() for sweep in sweeps], dtype=float)
    best = int(np.median(times, axis=0).argmin())
    measure = f"SSSP on {name}, compute; the peer's best delta is {deltas[best]:g}"
    bench.report(measure, computing(product), list(times[:, best]), target)


def main() -> None:
    bench = Bench(__doc__, ["pagerank", "sssp", "grid"])
    # The peer starts a thread for each core that it may use.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    if "pagerank" in bench.parts:
        pagerank(bench)
    if "sssp" in bench.parts:
        graph = bench.rmat(21, "--weights", "1..255")
        shortest_paths(bench, "R-MAT", graph, [0.5, 1, 2, 4, 8, 16, 32, 64], 1.25)
    if "grid" in bench.parts:
        size = 50 if bench.quick else 1000
        graph = bench.generated("grid", "--size", size, "--weights", "1..255")
        shortest_paths(bench, "a grid", graph, [32, 128, 512, 1024, 2048, 4096, 8192], None)


if __name__ == "__main__":
    main()
