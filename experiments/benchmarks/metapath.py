"""Sparse products and AvgSim beside SciPy, and walks beside a sequential walker; two workers."""

import gzip
import time
from collections.abc import Callable
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import io, sparse

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import run

TOP = 10
WALKS, LENGTH = 10, 80


def seconds(work: Callable[[], object]) -> float:
    """The time until `work` has its result; freeing that does not count."""
    started = time.perf_counter()
    _result = work()
    return time.perf_counter() - started


def read(path: Path) -> Any:
    return sparse.csr_array(io.mmread(path))


def product(bench: Bench, size: int, density: float) -> None:
    size = size // 20 if bench.quick else size
    shape = ("matrix", "--size", size, "--density", density)
    files = [bench.generated(*shape, "--seed", seed, ending="mtx") for seed in (1, 2)]
    ours, theirs = bench.scratch / "ours.mtx", bench.scratch / "theirs.mtx"

    def with_scipy() -> tuple[float, float]:
        started = time.perf_counter()
        a, b = map(read, files)
        loaded = time.perf_counter()
        c = a @ b
        computing = time.perf_counter() - loaded
        io.mmwrite(theirs, c, symmetry="general")
        return computing, time.perf_counter() - started

    def with_superstep() -> tuple[float, float]:
        done = bench.superstep("matmul", *files, "-w", 2, "-o", ours)
        return done.stats["compute_seconds"], done.seconds

    found, expected = np.array(bench.in_turns(with_superstep, with_scipy))
    result, reference = read(ours), read(files[0]) @ read(files[1])
    require(result.nnz == reference.nnz and abs(result - reference).max() < 1e-12, "products")
    name = f"A x B, {size:,} square at {density:g}"
    bench.report(f"{name}, compute", found[:, 0], expected[:, 0])
    bench.report(f"{name}, files to file", found[:, 1], expected[:, 1])


def by_rows(matrix: Any) -> Any:
    return sparse.csr_array(sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix)


def avgsim(tables: list[Path]) -> Any:
    """AvgSim along APSPA, in the cheapest order and with its two terms in one product."""
    links = (np.loadtxt(table, dtype=np.int32) for table in tables)
    pa, ps = (sparse.csr_array((np.ones(len(rows)), tuple(rows.T))) for rows in links)
    out, back = by_rows(pa.T) @ by_rows(ps), by_rows(ps.T) @ by_rows(pa)
    left = sparse.hstack([out, back.T], format="csr") / 2
    return left @ sparse.vstack([back, out.T], format="csr")


def best(scores: Any) -> list[tuple[NDArray[np.int32], NDArray[np.float64]]]:
    """The best targets of each source, and their scores."""
    rows = []
    for start, end in pairwise(scores.indptr):
        row = scores.data[start:end]
        top = np.argpartition(row, -TOP)[-TOP:] if len(row) > TOP else np.arange(len(row))
        top = start + top[np.argsort(-row[top])]
        rows.append((scores.indices[top], scores.data[top]))
    return rows


def similarity(bench: Bench) -> None:
    tables, ours = [bench.public(f"acm/{name}.txt") for name in ("pa", "ps")], bench.scratch / "top"
    relations = ("--relation", f"P:A={tables[0]}", "--relation", f"P:S={tables[1]}")
    command = ("metapath", *relations, "--path", "APSPA", "--top", TOP, "-w", 2, "-o", ours)
    found, expected = bench.in_turns(
        lambda: bench.superstep(*command).seconds, lambda: seconds(lambda: best(avgsim(tables)))
    )
    # Ties may fall either way, so the scores must be the best ones, and true of their pairs.
    sources, targets, scores = np.loadtxt(ours, skiprows=1, unpack=True)
    reference = avgsim(tables)
    highest = np.concatenate([values for _, values in best(reference)])
    require(np.allclose(scores, highest, rtol=1e-9, atol=0), "the best scores")
    of_pairs = reference[sources.astype(int), targets.astype(int)]
    require(np.allclose(scores, of_pairs, rtol=1e-9, atol=0), "the scores of the pairs")
    bench.report("AvgSim top 10 along APSPA on ACM, files to answer", found, expected)


def lengths(walks: Path, edges: set[tuple[bytes, ...]]) -> NDArray[np.int64]:
    """The length of each walk, once a sample of them is seen to follow the edges."""
    with walks.open("rb") as lines:
        for walk in map(bytes.split, islice(lines, 0, None, 50)):
            require(edges.issuperset(pairwise(walk)), f"a step in {walks.name}")
        lines.seek(0)
        return np.array([line.count(b" ") + 1 for line in lines])


def walks(bench: Bench) -> None:
    # The peer reads no gzip, so both get plain text.
    text = gzip.decompress(bench.public("snap/soc-Slashdot0902.txt.gz").read_bytes())
    graph, peer = bench.scratch / "slashdot.txt", bench.peer("walker")
    graph.write_bytes(text)
    ours, theirs = bench.scratch / "ours.txt", bench.scratch / "theirs.txt"
    count = 1 if bench.quick else WALKS
    command = ("walk", graph, "--walks", count, "--length", LENGTH, "-w", 2, "-o", ours)
    found, expected = bench.in_turns(
        lambda: bench.superstep(*command).seconds,
        lambda: run(peer, graph, theirs, count, LENGTH).seconds,
    )
    edges = {tuple(line.split()) for line in text.splitlines()}
    a, b = lengths(ours, edges), lengths(theirs, edges)
    require(len(a) == len(b) and abs(a.mean() / b.mean() - 1) < 0.01, "the lengths of the walks")
    bench.report("walks on soc-Slashdot0902, file to file", found, expected)


PARTS: dict[str, Callable[[Bench], None]] = {
    "sparse": partial(product, size=100_000, density=0.0001),
    "denser": partial(product, size=40_000, density=0.001),
    "avgsim": similarity,
    "walks": walks,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
