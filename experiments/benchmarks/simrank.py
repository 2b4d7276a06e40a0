"""SimRank with two workers beside SciPy's matrix form, and on a web graph beside loading it.

Superstep's time is that of the whole command: reading, all pairs, and writing each vertex's top 10.
SciPy's is that of its iterations alone.
"""

import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .harness import Bench, Run, require

DECAY = 0.8
TOP = 10
GIGABYTE = 1e9

# For each part: the graph, the iterations, whether SciPy's scores are sparse too, and the most
# that the ratio of times and the memory in gigabytes should be.
ALL_PAIRS = {
    "wiki-Vote": ("snap/wiki-Vote.txt", 10, False, 0.1, None),
    "gnutella05": ("snap/p2p-Gnutella05.txt", 10, False, 0.25, 1.5),
    "gnutella31": ("snap/p2p-Gnutella31.txt", 3, True, 0.5, 8.0),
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


def report_memory(bench: Bench, name: str, runs: list[Run], gigabytes: float) -> None:
    peaks = [done.stats["peak_rss_bytes"] / GIGABYTE for done in runs]
    bench.report(f"{name}, peak memory against its budget", peaks, [gigabytes] * len(runs), 1, "GB")


def all_pairs(bench: Bench, part: str) -> None:
    name, iterations, all_sparse, target, gigabytes = ALL_PAIRS[part]
    graph, result = graph_at(bench, name), bench.scratch / "top.tsv"
    peer = MatrixForm(graph)
    flags = ("--iterations", iterations, "--top", TOP, "-w", 2, "-o", result)
    ours, theirs = bench.in_turns(
        lambda: bench.superstep("simrank", graph, *flags),
        lambda: Run(peer.iterate(iterations, all_sparse), 0, "", {}),
    )
    peer.require_top(listed(result))
    seconds = [[done.seconds for done in runs] for runs in (ours, theirs)]
    bench.report(f"{part}, all pairs, {iterations} iterations", seconds[0], seconds[1], target)
    if gigabytes is not None:
        report_memory(bench, part, ours, gigabytes)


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
    loading = [done.stats["load_seconds"] for done in loads]
    measure = "web, the slowest of five single sources, against loading"
    bench.report(measure, [done.seconds for done in ours], loading, 10)
    report_memory(bench, "web, one source", ours, 1)


def every_source(bench: Bench) -> None:
    """Runs once, as it takes minutes. Sampling checks the answer."""
    graph, tops, rows = graph_at(bench, WEB), bench.scratch / "top.tsv", bench.scratch / "rows.tsv"
    done = bench.superstep("simrank", graph, "--top", TOP, "-w", 2, "-o", tops)
    error = done.stats.get("approximation", {}).get("error", 0)
    sources = [word for source in some_sources(graph) for word in ("--source", str(source))]
    bench.superstep(
        "simrank", graph, *sources, "--method", "sample", "--epsilon", 0.002, "-o", rows
    )
    found = listed(tops)
    for source, row in listed(rows).items():
        top = found.get(source, {})
        gaps = [abs(score - row.get(target, 0)) for target, score in top.items()]
        gaps.append(max(row.values()) - max(top.values(), default=0))
        require(max(gaps) <= error + 0.002, f"the top of vertex {source}")
    peak = done.stats["peak_rss_bytes"] / GIGABYTE
    measure = f"web, every vertex's top, by {done.stats['method']} within {error:g}"
    print(f"| {measure} | {done.seconds:.4g} s, {peak:.3g} GB | | | |")


def main() -> None:
    bench = Bench(__doc__, [*ALL_PAIRS, "one-source", "every-source"])
    for part in bench.parts:
        if part in ALL_PAIRS:
            all_pairs(bench, part)
        elif part == "one-source":
            one_source(bench)
        else:
            every_source(bench)


if __name__ == "__main__":
    main()
