"""SimRank for every vertex of large graphs, and PageRank beyond memory."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..harness.answers import require, require_same
from ..harness.runs import computing, elapsed, peaks
from .baseline import BaselineBench
from .simrank import TOP, listed, some_sources

EPSILON = 0.01
LIMIT = 384


def power_law(bench: BaselineBench) -> Path:
    """5 M edges whose ends are drawn by Zipf's law, among which 2.4 M vertices occur."""

    def edges() -> NDArray[np.int64]:
        random, ids = np.random.default_rng(0), 3_000 if bench.quick else 2_680_000
        ranks = (ids * random.random((ids * 500 // 268, 2)) ** 2.5).astype(np.int64)
        return random.permutation(ids)[ranks]

    return bench.edge_list(f"power-law{'-quick' if bench.quick else ''}.txt", edges)


def every_top(bench: BaselineBench, graph: Path) -> None:
    """Runs once, as it takes minutes. Sampling checks five of the tops."""
    tops, rows = bench.scratch / "top.tsv", bench.scratch / "rows.tsv"
    done = bench.superstep(
        "simrank", graph, "--top", TOP, "--epsilon", EPSILON, "-w", 2, "-o", tops
    )
    sources = [word for source in some_sources(graph) for word in ("--source", str(source))]
    fine = EPSILON / 5
    bench.superstep("simrank", graph, *sources, "--method", "sample", "--epsilon", fine, "-o", rows)
    found = listed(tops)
    for source, row in listed(rows).items():
        top = found.get(source, {})
        gaps = [abs(score - row.get(target, 0)) for target, score in top.items()]
        gaps.append(max(row.values()) - max(top.values(), default=0))
        require(max(gaps) <= EPSILON + fine, f"the top of vertex {source}")
    measure = f"{graph.name}, every vertex's top by {done.stats['method']}"
    print(f"| {measure} | {done.seconds:.4g} s, {done.peak_bytes >> 20} MiB | | |", flush=True)


def public_tops(name: str, bench: BaselineBench) -> None:
    every_top(bench, bench.public(f"snap/{name}.txt.gz"))


def generated_tops(bench: BaselineBench) -> None:
    every_top(bench, power_law(bench))


def one_source(bench: BaselineBench) -> None:
    graph = bench.public("snap/web-NotreDame.txt.gz")
    for source in some_sources(graph):
        query = partial(bench.superstep, "simrank", graph, "--source", source, "-w", 2)
        outputs = [bench.scratch / f"{side}.tsv" for side in ("ours", "baseline")]
        ours, theirs = bench.in_turns(
            partial(query, "--epsilon", EPSILON, "-o", outputs[0]),
            partial(query, "--epsilon", EPSILON, "-o", outputs[1], binary=bench.baseline),
        )
        a, b = (listed(output).get(source, {}) for output in outputs)
        require(all(abs(a.get(it, 0) - b.get(it, 0)) <= 2 * EPSILON for it in a | b), "the scores")
        bench.report(f"web-NotreDame, source {source}, compute", computing(ours), computing(theirs))


def beyond_memory(bench: BaselineBench) -> None:
    scale, store = (
        15 if bench.quick else 23,
        bench.inputs / f"rmat{'-quick' if bench.quick else ''}.store",
    )
    if not (store / "superstep.manifest").exists():
        graph = bench.generated("rmat", "--scale", scale, "--edge-factor", 24)
        bench.superstep("import", graph, store, "-w", 2)
    outputs = [bench.scratch / f"{side}.tsv" for side in ("limited", "free")]
    ranks = partial(bench.superstep, "pagerank", store, "--iterations", 20, "-w", 2, "-o")
    limited, free = bench.in_turns(
        partial(ranks, outputs[0], "--memory-limit", f"{LIMIT}M"), partial(ranks, outputs[1])
    )
    require_same(*outputs)
    title = f"PageRank on a store of {free[0].stats['edges']} edges under {LIMIT} MiB"
    bench.report(f"{title}, against no limit", elapsed(limited), elapsed(free))
    bench.report(f"{title}: peak, against the limit", peaks(limited), [LIMIT] * len(limited), "MiB")


if __name__ == "__main__":
    BaselineBench.run_parts(
        __doc__,
        {
            "social": partial(public_tops, "soc-Slashdot0902"),
            "web": partial(public_tops, "web-NotreDame"),
            "power-law": generated_tops,
            "one-source": one_source,
            "beyond-memory": beyond_memory,
        },
    )
