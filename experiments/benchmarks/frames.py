"""The Python package: from a pandas frame to a frame of ranks, and PageRank as an array program.

Every contender gets the same frame, whose ids count from 0 and whose edges do not repeat.
"""

import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import igraph
import networkit
import numpy as np
import pandas as pd
import rustworkx
from numpy.typing import NDArray
from scipy import sparse

import superstep_graph as ss

from ..harness.answers import require
from ..harness.bench import Bench

DAMPING = 0.85
# The L1 change at which the iteration stops. igraph solves a system to a precision of its own.
TOLERANCE = 1e-9
ITERATIONS = 20


@cache
def frame(bench: Bench) -> pd.DataFrame:
    edges = pd.read_csv(bench.rmat(20), sep="\t", header=None).drop_duplicates().to_numpy()
    return pd.DataFrame(
        np.unique(edges, return_inverse=True)[1].reshape(-1, 2), columns=["src", "dst"]
    )


def count(edges: pd.DataFrame) -> int:
    return int(max(edges["src"].max(), edges["dst"].max())) + 1


def as_frame(ranks: Any) -> pd.DataFrame:
    return pd.DataFrame({"vertex": np.arange(len(ranks)), "rank": ranks})


def by_superstep(edges: pd.DataFrame) -> pd.DataFrame:
    with ss.Graph(edges, workers=2) as graph:
        return graph.pagerank(damping=DAMPING, tolerance=TOLERANCE).to_pandas()


def by_igraph(edges: pd.DataFrame) -> pd.DataFrame:
    return as_frame(igraph.Graph.DataFrame(edges, directed=True).pagerank(damping=DAMPING))


def by_networkit(edges: pd.DataFrame) -> pd.DataFrame:
    networkit.setNumberOfThreads(2)
    ends = tuple(np.array(edges[end], np.uint64) for end in ("src", "dst"))
    graph = networkit.Graph(count(edges), directed=True)
    graph.addEdges(ends)
    sinks = networkit.centrality.SinkHandling.DistributeSinks
    ranks = networkit.centrality.PageRank(graph, DAMPING, TOLERANCE, distributeSinks=sinks)
    ranks.norm = networkit.centrality.Norm.L1_NORM
    return as_frame(ranks.run().scores())


def by_rustworkx(edges: pd.DataFrame) -> pd.DataFrame:
    graph: Any = rustworkx.PyDiGraph()
    graph.extend_from_edge_list(
        list(zip(edges["src"].tolist(), edges["dst"].tolist(), strict=True))
    )
    ranks = rustworkx.pagerank(graph, DAMPING, tol=TOLERANCE / len(graph), max_iter=1000)
    return pd.DataFrame({"vertex": ranks.keys(), "rank": ranks.values()}).sort_values("vertex")


def by_scipy(edges: pd.DataFrame) -> pd.DataFrame:
    size, (sources, targets) = (
        count(edges),
        (edges[end].to_numpy(np.int32) for end in ("src", "dst")),
    )
    links = sparse.csr_array((np.ones(len(edges)), (targets, sources)), shape=(size, size))
    degrees = np.maximum(np.bincount(sources, minlength=size), 1)
    ranks, change = np.full(size, 1 / size), 1.0
    while change >= TOLERANCE:
        received = DAMPING * (links @ (ranks / degrees))
        received += (1 - received.sum()) / size
        ranks, change = received, np.abs(received - ranks).sum()
    return as_frame(ranks)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def seconds(turns: list[tuple[float, Any]]) -> list[float]:
    return [taken for taken, _ in turns]


def ranks(bench: Bench) -> None:
    peers = {
        "SciPy": by_scipy,
        "NetworKit": by_networkit,
        "igraph": by_igraph,
        "rustworkx": by_rustworkx,
    }
    works = [partial(rank, frame(bench)) for rank in (by_superstep, *peers.values())]
    ours, *others = bench.in_turns(*(partial(timed, work) for work in works))
    for name, theirs in zip(peers, others, strict=True):
        found, expected = (side[0][1]["rank"].to_numpy() for side in (ours, theirs))
        require(np.abs(found - expected).sum() < 1e-6, f"the ranks of {name}")
        bench.report(
            f"from a frame to a frame of ranks, against {name}", seconds(ours), seconds(theirs)
        )


def arrays(bench: Bench) -> None:
    graph = ss.Graph(frame(bench), workers=2)

    def on_arrays() -> NDArray[np.float64]:
        rank = np.full(graph.vertex_count, 1 / graph.vertex_count)
        for _ in range(ITERATIONS):
            received = graph.broadcast(rank / np.maximum(graph.out_degree, 1), combine="sum")
            rank = DAMPING * received + (1 - DAMPING * received.sum()) / graph.vertex_count
        return rank

    # The first broadcast builds the layout for both. With one row, the built-in only computes.
    found = graph.table(rank=on_arrays()).sort_by("vertex")["rank"]
    require(np.allclose(found, graph.pagerank(iterations=ITERATIONS)["rank"], 1e-9, 0), "the ranks")
    built_in = partial(graph.pagerank, iterations=ITERATIONS, top=1)
    ours, theirs = bench.in_turns(partial(timed, on_arrays), partial(timed, built_in))
    bench.report("PageRank on arrays, against the built-in", seconds(ours), seconds(theirs))


if __name__ == "__main__":
    Bench.run_parts(__doc__, {"ranks": ranks, "arrays": arrays})
