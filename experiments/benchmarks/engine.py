"""PageRank and shortest paths beside the `graph` crate, two workers against its two threads."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import Run, computing, elapsed, peaks, run
from ..harness.workbench import first_vertex
from ..harness.workloads import ITERATIONS, WORKLOADS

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

    return bench.edge_list(
        f"{Path(name).stem}.bare.txt", lambda: np.loadtxt(bench.public(name), dtype=np.int64)
    )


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
        bench.report(f"PageRank on {name}, compute", computing(ours), best_computing(layouts))


def large_graph(bench: Bench) -> None:
    small, large = bench.in_turns(
        *(partial(our_pagerank, bench, bench.rmat(scale)) for scale in (21, 24))
    )
    require(abs(np.loadtxt(bench.scratch / "ours.tsv", skiprows=1)[:, 1].sum() - 1) < 1e-9, "sum")
    measures: dict[str, tuple[Callable[[Run], float], str]] = {
        "compute": (lambda done: done.stats["compute_seconds"] * 1e9, "ns"),
        "text to answer": (lambda done: done.seconds * 1e9, "ns"),
        "peak memory": (lambda done: done.peak_bytes, "B"),
    }
    for name, (figure, unit) in measures.items():
        ours, theirs = (
            [figure(done) / done.stats["edges"] for done in runs] for runs in (large, small)
        )
        bench.report(f"scale 24 against scale 21, {name} an edge", ours, theirs, unit)


def pagerank(bench: Bench) -> None:
    graph, settings = bench.rmat(21), ("-w 2", "-n 2 -w 1", "-w 1")
    check_ranks(bench, graph)
    peers = peer_pagerank(bench, graph)
    threads, processes, single, *layouts = WORKLOADS["pagerank"].in_turns(
        bench, *settings, peers=peers
    )
    best_whole = [min(done.seconds for done in turn) for turn in zip(*layouts, strict=True)]
    bench.report("PageRank, compute", computing(threads), best_computing(layouts))
    bench.report("PageRank, text to answer", elapsed(threads), best_whole)
    per_edge = peaks(threads, threads[0].stats["edges"])
    bench.report("peak memory an edge, against two 64-bit ids", per_edge, [16] * len(threads), "B")
    bench.report("2 processes against 2 threads", computing(processes), computing(threads))
    bench.report("2 workers against 1", computing(threads), computing(single))


def shortest_paths(bench: Bench, name: str, deltas: Sequence[float]) -> None:
    peer, graph = bench.peer("graph-engine"), spaced(bench, WORKLOADS[name].graph(bench))
    ours, theirs = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    source = first_vertex(graph)
    product, sweeps = bench.in_turns(
        lambda: bench.superstep("sssp", graph, "--source", source, "-w", 2, "-o", ours),
        lambda: run(peer, "sssp", graph, theirs, source, *deltas),
    )
    found, expected = answers(ours, theirs)
    require(np.array_equal(found, np.where(expected > 1e38, np.inf, expected)), "distances")
    times = np.array([sweep.stdout.split() for sweep in sweeps], dtype=float)
    best = int(np.median(times, axis=0).argmin())
    measure = f"{WORKLOADS[name].title}, compute; the peer's best delta is {deltas[best]:g}"
    bench.report(measure, computing(product), list(times[:, best]))


PARTS: dict[str, Callable[[Bench], None]] = {
    "pagerank": pagerank,
    "sssp": partial(shortest_paths, name="sssp", deltas=[0.5, 1, 2, 4, 8, 16, 32, 64]),
    "grid": partial(shortest_paths, name="grid", deltas=[32, 128, 512, 1024, 2048, 4096, 8192]),
    "real": real_graphs,
    "large": large_graph,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
