"""SimRank with two workers beside SciPy's matrix form, and on a web graph beside loading it.

Superstep's time is that of the whole command: reading, all pairs, and writing each vertex's top 10.
SciPy's is that of its iterations alone.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import Run, elapsed, loading, peaks

DECAY = 0.8
TOP = 10

# For each part: the graph, the iterations, and whether SciPy's scores are sparse too.
ALL_PAIRS = {
    "wiki-Vote": ("snap/wiki-Vote.txt", 10, False),
    "gnutella05": ("snap/p2p-Gnutella05.txt", 10, False),
    "gnutella31": ("snap/p2p-Gnutella31.txt", 3, True),
}
WEB = "snap/web-NotreDame.txt.gz"


def graph_at(bench: Bench, name: str) -> Path:
    return bench.rmat(16) if bench.quick else bench.public(name)


def listed(path: Path) -> dict[int, dict[int, float]]:
    """The targets and scores of each source in a result."""
    rows: dict[int, dict[int, float]] = {}
    for line in path.read_text().splitlines()[1:]:
        source, target, score = line.split("\t")
        rows.setdefault(int(source), {})[int(target)] = float(score)
    return rows


class MatrixForm:
    """S' = c W S W', with the diagonal set to 1."""

    def __init__(self, graph: Path) -> None:
        self.ids, ends = np.unique(np.loadtxt(graph, dtype=np.int64), return_inverse=True)
        sources, targets = ends.reshape(-1, 2).T
        shares = 1 / np.bincount(targets)[targets]
        self.walk = sparse.csr_array((shares, (targets, sources)), shape=(len(self.ids),) * 2)
        self.scores: Any = None

    def iterate(self, iterations: int, all_sparse: bool) -> float:
        """Returns the seconds that it took."""
        self.scores, walk, decayed = None, self.walk, DECAY * self.walk
        started = time.perf_counter()
        scores = (
            sparse.eye_array(len(self.ids), format="csr") if all_sparse else np.eye(len(self.ids))
        )
        for _ in range(iterations):
            if all_sparse:
                scores = decayed @ scores @ walk.T.tocsr()
                scores = scores + sparse.diags_array(1 - scores.diagonal(), format="csr")
            else:
                scores = decayed @ (walk @ scores).T
                np.fill_diagonal(scores, 1)
        self.scores = scores
        return time.perf_counter() - started

    def row(self, vertex: int) -> NDArray[np.float64]:
        """A vertex's scores with the others."""
        row = self.scores[[vertex]]
        found: NDArray[np.float64] = (row.toarray() if sparse.issparse(row) else row)[0]
        found[vertex] = 0
        return found

    def require_top(self, ours: dict[int, dict[int, float]]) -> None:
        """Each listed pair has its score, and no vertex has a better pair that is not listed."""
        for vertex, name in enumerate(self.ids):
            row, top = self.row(vertex), ours.get(int(name), {})
            found = np.array(list(top.values()))
            best = -np.sort(-row[row > 0])[:TOP]
            same = len(found) == len(best) and all(
                np.allclose(found, expected, rtol=1e-9, atol=0)
                for expected in (best, row[np.searchsorted(self.ids, list(top))])
            )
            require(same, f"the top of vertex {name}")


def report_memory(name: str, runs: list[Run]) -> None:
    print(f"| {name}, peak memory | {np.median(peaks(runs, 1e6)):.4g} MB | | |")


def all_pairs(bench: Bench, part: str) -> None:
    name, iterations, all_sparse = ALL_PAIRS[part]
    graph, result = graph_at(bench, name), bench.scratch / "top.tsv"
    peer = MatrixForm(graph)
    flags = ("--iterations", iterations, "--top", TOP, "-w", 2, "-o", result)
    ours, theirs = bench.in_turns(
        lambda: bench.superstep("simrank", graph, *flags),
        lambda: Run(peer.iterate(iterations, all_sparse), 0, "", {}),
    )
    peer.require_top(listed(result))
    bench.report(f"{part}, all pairs, {iterations} iterations", elapsed(ours), elapsed(theirs))
    report_memory(part, ours)


def some_sources(graph: Path) -> list[int]:
    """The vertex with the most in-edges, and the targets of four evenly spaced edges."""
    targets = np.loadtxt(graph, dtype=np.int64)[:, 1]
    return [
        int(np.bincount(targets).argmax()),
        *map(int, targets[len(targets) // 8 :: len(targets) // 4][:4]),
    ]


def one_source(bench: Bench) -> None:
    graph = graph_at(bench, WEB)
    sources = some_sources(graph)

    def slowest() -> Run:
        flags = ("--method", "sample", "--epsilon", 0.01, "-w", 2)
        runs = [bench.superstep("simrank", graph, "--source", v, *flags) for v in sources]
        return max(runs, key=lambda done: done.seconds)

    ours, loads = bench.in_turns(slowest, lambda: bench.superstep("info", graph, "-w", 2))
    measure = "web, the slowest of five single sources, against loading"
    bench.report(measure, elapsed(ours), loading(loads))
    report_memory("web, one source", ours)


PARTS: dict[str, Callable[[Bench], None]] = {
    **{part: partial(all_pairs, part=part) for part in ALL_PAIRS},
    "one-source": one_source,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
