"""The MapReduce layer: a sort beside GNU sort, a shuffle beyond memory, and the published jobs."""

import filecmp
import itertools
import random
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import scipy.io
import scipy.sparse

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import Argument, Run, computing, elapsed, figures, peaks, run
from ..harness.workloads import Workload

MIB = 1 << 20


def text(bench: Bench, size: int) -> Path:
    """About `size` bytes of lines of words, which are drawn with Zipf's frequencies."""

    def write(draft: Path) -> None:
        draw = random.Random(0)
        letters = "abcdefghijklmnopqrstuvwxyz"
        words = ["".join(draw.choices(letters, k=draw.randint(2, 9))) for _ in range(50_000)]
        chances = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))
        phrases = [
            " ".join(draw.choices(words, cum_weights=chances, k=draw.randint(1, 6)))
            for _ in range(1_000_000)
        ]
        with draft.open("w") as file:
            while file.tell() < size:
                parts = (draw.choices(phrases, k=10_000) for _ in range(3))
                file.writelines(" ".join(line) + "\n" for line in zip(*parts, strict=True))

    return bench.kept(f"words_{size}.txt", write)


def identity(bench: Bench, lines: Path, *flags: Argument) -> Run:
    """The streaming job that only sorts."""
    output = bench.scratch / "sorted"
    shutil.rmtree(output, ignore_errors=True)
    job = ("-input", lines, "-output", output, "-mapper", "cat", "-reducer", "cat")
    return bench.superstep("mapreduce", *job, "--workers", 2, *flags)


def gnu_sort(bench: Bench, lines: Path) -> Run:
    output = bench.scratch / "sorted.txt"
    output.unlink(missing_ok=True)
    return run("sort", "--parallel=2", "-o", output, lines, env={"LC_ALL": "C"})


def require_sorted(bench: Bench) -> None:
    ours, theirs = bench.scratch / "sorted" / "part-00000", bench.scratch / "sorted.txt"
    require(filecmp.cmp(ours, theirs, shallow=False), "the sorted lines")


def shuffled(runs: Sequence[Run]) -> list[float]:
    return [done.shuffle_bytes / MIB for done in runs]


def sort(bench: Bench) -> None:
    lines = text(bench, 10**7 if bench.quick else 10**9)
    ours, theirs = bench.in_turns(partial(identity, bench, lines), partial(gnu_sort, bench, lines))
    require_sorted(bench)
    bench.report("identity job, against GNU sort", elapsed(ours), elapsed(theirs))


def spill(bench: Bench) -> None:
    limit = (16 if bench.quick else 64) * MIB
    lines = text(bench, 10 * limit)
    (runs,) = bench.in_turns(partial(identity, bench, lines, "--memory-limit", limit))
    gnu_sort(bench, lines)
    require_sorted(bench)
    require(min(shuffled(runs)) * MIB >= 10 * limit, "the shuffle is under ten times the limit")
    measure = "peak memory in a shuffle of ten times the limit, against the limit"
    bench.report(measure, peaks(runs), [limit / MIB] * len(runs), "MiB")


def matrix(path: Path) -> Any:
    return scipy.sparse.csr_array(scipy.io.mmread(path))


def products(bench: Bench) -> None:
    size, density = (3000, 0.001) if bench.quick else (100_000, 0.0001)
    a, b = (
        bench.generated("matrix", "--size", size, "--density", density, "--seed", s, ending="mtx")
        for s in (1, 2)
    )
    expected = matrix(a) @ matrix(b)
    methods = ["pregel", "mr-row", "mr-tuple", "mr-block", "mr-block --block 6000"]

    def multiply(method: str) -> Run:
        # Two processes, so that the vertex program's traffic is counted too.
        flags = ("-n", 2, "-w", 1, "-o", bench.scratch / f"{method}.mtx")
        return bench.superstep("matmul", a, b, *flags, "--method", *method.split())

    pregel, *others = bench.in_turns(*(partial(multiply, method) for method in methods))
    for method in methods:
        error = abs(matrix(bench.scratch / f"{method}.mtx") - expected).max()
        require(error <= 1e-9 * abs(expected).max(), f"the product by {method}")
    sent = figures(pregel, "bytes_sent", MIB)
    for method, runs in zip(methods[1:], others, strict=True):
        bench.report(f"{method}, against Pregel", elapsed(runs), elapsed(pregel))
        bench.report(f"{method}: shuffled, against what Pregel sent", shuffled(runs), sent, "MiB")


def pagerank(bench: Bench) -> None:
    graph = bench.generated("web", "--size", 5000 if bench.quick else 200_000)
    methods = ["pregel", "mr-plain", "mr-numeric", "mr-block"]
    workload = Workload("PageRank", "pagerank", lambda _: graph, ("--iterations", 10, "-w", 2))
    pregel, *others = workload.in_turns(bench, *(f"--method {method}" for method in methods))
    for method, runs in zip(methods[1:], others, strict=True):
        bench.report(f"{method}: computing, against Pregel", computing(runs), computing(pregel))
        bench.report(f"{method}: the whole run", elapsed(runs), elapsed(pregel))
        measure = f"{method}: shuffled, against mr-plain"
        bench.report(measure, shuffled(runs), shuffled(others[0]), "MiB")


PARTS: dict[str, Callable[[Bench], None]] = {
    "sort": sort,
    "spill": spill,
    "products": products,
    "pagerank": pagerank,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
