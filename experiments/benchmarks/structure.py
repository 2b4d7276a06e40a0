"""Components and triangles beside the `graph` crate, and all measures on long paths and hubs."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import computing, run
from ..harness.workloads import WORKLOADS

COMMANDS = ("wcc", "scc", "cdlp", "lcc", "triangles", "kcore", "msf", "hits", "salsa")
SHAPES = ("ascending path", "descending path", "shuffled path", "cycle", "small cycles", "hub")


def components(bench: Bench) -> None:
    graph, peer = bench.rmat(21), bench.peer("graph-structure")
    ours, theirs = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    product, *layouts = bench.in_turns(
        lambda: bench.superstep("wcc", graph, "-w", 2, "-o", ours),
        *(partial(run, peer, "wcc", graph, theirs, layout) for layout in ("sorted", "unsorted")),
    )
    rows = np.loadtxt(ours, skiprows=1, dtype=int)
    require(np.array_equal(rows[:, 1], np.loadtxt(theirs, dtype=int)[rows[:, 0]]), "components")
    # In each turn the peer counts with the best of its three methods on its two layouts.
    best = [
        min(float(seconds) for done in turn for seconds in done.stdout.split())
        for turn in zip(*layouts, strict=True)
    ]
    bench.report("WCC, compute", computing(product), best)


def triangles(bench: Bench) -> None:
    peer = partial(run, bench.peer("graph-structure"), "triangles", bench.rmat(18))
    product, peers = WORKLOADS["triangles"].in_turns(bench, "-w 2", peers=[peer])
    count, _, _ = peers[0].stdout.split()
    require(product[0].stats["triangles"] == int(count), "triangles")
    # The peer drops repeats while it loads and relabels before it counts; neither is held against
    # it. Superstep's time includes both.
    counting = [float(done.stdout.split()[2]) for done in peers]
    bench.report("triangles, compute", computing(product), counting)


def shaped(bench: Bench, shape: str, size: int) -> Path:
    """A graph of `size` vertices. Cycles and hubs have shuffled ids; a hub has a rim."""

    def edges() -> NDArray[np.int64]:
        ids = {"ascending path": np.arange(size), "descending path": np.arange(size)[::-1]}.get(
            shape, np.random.default_rng(0).permutation(size)
        )
        more = {
            "cycle": (ids[-1:], ids[:1]),
            "small cycles": (ids[3::4], ids[::4]),
            "hub": (np.full(size - 2, ids[0]), ids[2:]),
        }.get(shape, (ids[:0], ids[:0]))
        return np.concatenate([np.column_stack(ends) for ends in ((ids[:-1], ids[1:]), more)])

    return bench.edge_list(f"{shape.replace(' ', '_')}_{size}.txt", edges)


def growth(bench: Bench) -> None:
    """Four times the vertices would take a quadratic algorithm sixteen times as long."""
    large = 4000 if bench.quick else 1_000_000
    for command in COMMANDS:
        # A fixed count, since convergence depends on the graph and not on how it is computed.
        flags = ["--iterations", "10"] if command in ("hits", "salsa") else []
        measure = partial(bench.superstep, command, *flags, "-w", 2, "-o", bench.scratch / "out")
        times = {}
        for shape in SHAPES:
            runs = [partial(measure, shaped(bench, shape, size)) for size in (large, large // 4)]
            times[shape] = [computing(turns) for turns in bench.in_turns(*runs)]
        slowest = max(SHAPES, key=lambda shape: min(times[shape][0]))
        whole, quarter = times[slowest]
        bench.report(f"{command}, slowest on {slowest}, against a quarter", whole, quarter)


if __name__ == "__main__":
    Bench.run_parts(__doc__, {"wcc": components, "triangles": triangles, "growth": growth})
