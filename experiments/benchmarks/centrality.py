"""Communities, centralities, cores, forests and components beside NetworKit, on public graphs."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import networkit as nk
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import computing

GRAPHS = ("soc-Slashdot0902", "web-NotreDame")
SAMPLES = 256


@dataclass(frozen=True)
class Input:
    """A file for Superstep, and its edges for the peer. The ids count from 0 without gaps."""

    name: str
    path: Path
    edges: pd.DataFrame

    def for_peer(self, directed: bool) -> Any:
        """The simple graph. Superstep drops loops and repeats as it computes; the peer need not."""
        edges = self.edges.sort_values(2) if 2 in self.edges else self.edges
        ends = edges[[0, 1]].to_numpy(np.uint64)
        ends = ends if directed else np.sort(ends, axis=1)
        _, kept = np.unique(ends, axis=0, return_index=True)
        kept = kept[ends[kept, 0] != ends[kept, 1]]
        weights = edges[2].to_numpy(float)[kept] if 2 in edges else np.ones(len(kept))
        graph = nk.Graph(int(ends.max()) + 1, weighted=2 in edges, directed=directed)
        graph.addEdges((weights, (ends[kept, 0], ends[kept, 1])))
        return graph


def inputs(bench: Bench) -> Iterator[Input]:
    if bench.quick:
        ids = np.arange(8000)
        edges = np.column_stack([ids % 1000, (ids % 1000 + ids**2 % 97) % 1000 // (ids % 2 + 1)])
        yield Input(
            "a small graph", bench.edge_list("small.txt", lambda: edges), pd.DataFrame(edges)
        )
        return
    for name in GRAPHS:
        path = bench.public(f"snap/{name}.txt.gz")
        yield Input(name, path, pd.read_csv(path, sep="\t", comment="#", header=None))


def contend(
    bench: Bench, graph: Input, command: str, peer: Callable[[], Any]
) -> tuple[NDArray[np.float64], Any]:
    """Reports both compute times. Returns Superstep's last column and the peer's algorithm."""

    def timed() -> tuple[float, Any]:
        nk.setNumberOfThreads(2)
        started = time.perf_counter()
        algorithm = peer()
        algorithm.run()
        return time.perf_counter() - started, algorithm

    output = bench.scratch / "ours.tsv"
    ours = partial(bench.superstep, *command.split(), graph.path, "-w", 2, "-o", output)
    turns: list[list[Any]] = bench.in_turns(ours, timed)
    seconds = [seconds for seconds, _ in turns[1]]
    bench.report(f"`{command}`, {graph.name}", computing(turns[0]), seconds)
    return np.loadtxt(output, skiprows=1, usecols=-1), turns[1][-1][1]


def leiden(bench: Bench) -> None:
    for graph in inputs(bench):
        simple = graph.for_peer(directed=False)
        labels, peer = contend(bench, graph, "leiden", partial(nk.community.PLM, simple, True))
        ours = nk.Partition(len(labels), labels.astype(int).tolist())
        ours.setUpperBound(len(labels))
        quality = [
            nk.community.Modularity().getQuality(it, simple) for it in (ours, peer.getPartition())
        ]
        require(quality[0] >= 0.99 * quality[1], "modularity")
        bench.report(f"its modularity, {graph.name}", quality[:1], quality[1:], "")


def betweenness(bench: Bench) -> None:
    for graph in inputs(bench):
        for flag in ("", " --undirected"):
            simple = graph.for_peer(directed=not flag)
            estimate = partial(nk.centrality.EstimateBetweenness, simple, SAMPLES, False, True)
            values, peer = contend(bench, graph, f"betweenness --samples {SAMPLES}{flag}", estimate)
            # The two draw other samples, so they agree only on who is central.
            leaders = np.argsort(-np.array(peer.scores()))[:20]
            bar = np.quantile(values, 0.8 if bench.quick else 0.99)
            require(bool(np.mean(values[leaders] > bar) >= 0.75), "the most central vertices")


def harmonic(bench: Bench) -> None:
    """One turn, as the peer takes many minutes."""
    graph = next(inputs(bench))
    # The peer sums the distances from a vertex, and Superstep those to it.
    backward = nk.graphtools.transpose(graph.for_peer(directed=True))
    repeats, bench.repeats = bench.repeats, 1
    exact = partial(nk.centrality.HarmonicCloseness, backward, False)
    values, peer = contend(bench, graph, "harmonic", exact)
    bench.repeats = repeats
    require(np.allclose(values, peer.scores(), 1e-9, 0), "harmonic centrality")


def kcore(bench: Bench) -> None:
    for graph in inputs(bench):
        peeling = partial(nk.centrality.CoreDecomposition, graph.for_peer(directed=False))
        cores, peer = contend(bench, graph, "kcore --undirected", peeling)
        require(np.array_equal(cores, peer.scores()), "core numbers")


def weighted(bench: Bench, graph: Input) -> Input:
    weights = np.random.default_rng(0).integers(1, 1 << 20, len(graph.edges))
    edges = np.column_stack([graph.edges, weights])
    path = bench.edge_list(f"{graph.name.replace(' ', '_')}_weighted.txt", lambda: edges)
    return Input(f"{graph.name} with random weights", path, pd.DataFrame(edges))


def msf(bench: Bench) -> None:
    for plain in inputs(bench):
        for graph in (plain, weighted(bench, plain)):
            kruskal = partial(nk.graph.KruskalMSF, graph.for_peer(directed=False))
            weights, peer = contend(bench, graph, "msf", kruskal)
            require(len(weights) == peer.getForest().numberOfEdges(), "the edges of the forest")
            require(weights.sum() == peer.getTotalWeight(), "the weight of the forest")


def scc(bench: Bench) -> None:
    for graph in inputs(bench):
        tarjan = partial(nk.components.StronglyConnectedComponents, graph.for_peer(directed=True))
        labels, peer = contend(bench, graph, "scc", tarjan)
        _, firsts, places = np.unique(peer.getPartition().getVector(), True, True)
        require(np.array_equal(labels, firsts[places]), "strong components")


if __name__ == "__main__":
    parts = (leiden, betweenness, kcore, msf, scc, harmonic)
    Bench.run_parts(__doc__, {part.__name__: part for part in parts})
