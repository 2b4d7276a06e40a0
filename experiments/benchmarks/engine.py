"""PageRank and shortest paths beside the `graph` crate, two workers against its two threads."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .harness import Argument, Bench, Run, require, run

ITERATIONS = 20
LAYOUTS = ("sorted", "unsorted")


def answers(ours: Path, theirs: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Both results for the ids in the file. The peer has a row for every smaller id too."""
    rows = np.loadtxt(ours, skiprows=1)
    return rows[:, 1], np.loadtxt(theirs)[rows[:, 0].astype(int), 1]


def spaced(bench: Bench, graph: Path) -> Path:
    """The same edges with spaces for tabs, as the peer needs before a weight."""
    name = f"{graph.stem}.spaced.txt"
    return bench.kept(
        name, lambda draft: draft.write_bytes(graph.read_bytes().replace(b"\t", b" "))
    )


def bare(bench: Bench, name: str) -> Path:
    """A public graph as the peer needs it: unpacked, without comments, with LF."""

    def write(draft: Path) -> None:
        np.savetxt(draft, np.loadtxt(bench.public(name), dtype=np.int64), fmt="%d")

    return bench.kept(f"{Path(name).stem}.bare.txt", write)


def computing(runs: Sequence[Run]) -> list[float]:
    return [done.stats["compute_seconds"] for done in runs]


def check_ranks(bench: Bench, graph: Path) -> None:
    """The peer updates in place and leaks the rank of sinks, so only converged ranks compare."""
    ours, theirs = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    bench.superstep("pagerank", graph, "-w", 2, "-o", ours)
    run(bench.peer("graph-engine"), "pagerank", graph, theirs, "sorted", 80)
    found, expected = answers(ours, theirs)
    require(np.allclose(found, expected / expected.sum(), rtol=2e-3, atol=0), "ranks")


def peer_pagerank(bench: Bench, graph: Path) -> list[Callable[[], Run]]:
    """The peer with each of its layouts. In each turn, the better one counts."""
    command = (bench.peer("graph-engine"), "pagerank", graph, bench.scratch / "theirs.tsv")
    return [partial(run, *command, layout, ITERATIONS) for layout in LAYOUTS]


def best_computing(layouts: Sequence[Sequence[Run]]) -> list[float]:
    return [min(float(done.stdout) for done in turn) for turn in zip(*layouts, strict=True)]


def our_pagerank(bench: Bench, graph: Path) -> Run:
    output = bench.scratch / "ours.tsv"
    return bench.superstep("pagerank", graph, "--iterations", ITERATIONS, "-w", 2, "-o", output)


def real_graphs(bench: Bench) -> None:
    for name in ("web-NotreDame", "soc-Slashdot0902"):
        graph = bare(bench, f"snap/{name}.txt.gz")
        check_ranks(bench, graph)
        ours, *layouts = bench.in_turns(
            partial(our_pagerank, bench, graph), *peer_pagerank(bench, graph)
        )
        bench.report(f"PageRank on {name}, compute", computing(ours), best_computing(layouts), 1.0)


def large_graph(bench: Bench) -> None:
    small, large = bench.in_turns(
        *(partial(our_pagerank, bench, bench.rmat(scale)) for scale in (21, 24))
    )
    require(abs(np.loadtxt(bench.scratch / "ours.tsv", skiprows=1)[:, 1].sum() - 1) < 1e-9, "sum")
    measures: dict[str, tuple[Callable[[Run], float], float | None, str]] = {
        "compute": (lambda done: done.stats["compute_seconds"] * 1e9, 2.0, "ns"),
        "text to answer": (lambda done: done.seconds * 1e9, 2.0, "ns"),
        "peak memory": (lambda done: done.peak_bytes, None, "B"),
    }
    for name, (figure, target, unit) in measures.items():
        ours, theirs = (
            [figure(done) / done.stats["edges"] for done in runs] for runs in (large, small)
        )
        bench.report(f"scale 24 against scale 21, {name} an edge", ours, theirs, target, unit)


def pagerank(bench: Bench) -> None:
    graph, ours = bench.rmat(21), bench.scratch / "ours.tsv"
    check_ranks(bench, graph)
    command: list[Argument] = ["pagerank", graph, "--iterations", ITERATIONS, "-o"]
    threads, processes, single, *layouts = bench.in_turns(
        lambda: our_pagerank(bench, graph),
        lambda: bench.superstep(*command, bench.scratch / "processes.tsv", "-n", 2, "-w", 1),
        lambda: bench.superstep(*command, bench.scratch / "single.tsv", "-w", 1),
        *peer_pagerank(bench, graph),
    )
    for other in ("processes.tsv", "single.tsv"):
        both = [np.loadtxt(path, skiprows=1) for path in (ours, bench.scratch / other)]
        require(np.allclose(both[0], both[1], rtol=1e-9, atol=0), other)

    best_whole = [min(done.seconds for done in turn) for turn in zip(*layouts, strict=True)]
    bench.report("PageRank, compute", computing(threads), best_computing(layouts), 0.6)
    bench.report("PageRank, text to answer", [done.seconds for done in threads], best_whole, 1.0)
    per_edge = [done.peak_bytes / done.stats["edges"] for done in threads]
    bench.report("peak memory an edge, against 16", per_edge, [16] * len(threads), 1.0, "B")
    bench.report("2 processes against 2 threads", computing(processes), computing(threads), 1.5)
    bench.report("2 workers against 1", computing(threads), computing(single), 0.6)


def shortest_paths(
    bench: Bench, name: str, graph: Path, deltas: Sequence[float], target: float
) -> None:
    peer, graph = bench.peer("graph-engine"), spaced(bench, graph)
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
    bench = Bench(__doc__, ["pagerank", "sssp", "grid", "real", "large"])
    # The peer starts a thread for each core that it may use.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    if "pagerank" in bench.parts:
        pagerank(bench)
    if "sssp" in bench.parts:
        graph = bench.rmat(21, "--weights", "1..255")
        shortest_paths(bench, "R-MAT", graph, [0.5, 1, 2, 4, 8, 16, 32, 64], 0.9)
    if "grid" in bench.parts:
        size = 50 if bench.quick else 1000
        graph = bench.generated("grid", "--size", size, "--weights", "1..255")
        shortest_paths(bench, "a grid", graph, [32, 128, 512, 1024, 2048, 4096, 8192], 1.5)
    if "real" in bench.parts:
        real_graphs(bench)
    if "large" in bench.parts:
        large_graph(bench)


if __name__ == "__main__":
    main()
