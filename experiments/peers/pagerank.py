"""PageRank by SciPy or NetworKit: `pagerank.py PEER EDGES OUTPUT ITERATIONS THREADS`.

It prints the seconds of the computation.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

Ends = NDArray[np.int64]
Computation = Callable[[], NDArray[np.float64]]


def by_scipy(sources: Ends, targets: Ends, vertices: int, iterations: int) -> Computation:
    degrees = np.bincount(sources, minlength=vertices)
    ends = (targets.astype(np.int32), sources.astype(np.int32))
    shares = csr_array((1 / degrees[sources], ends), shape=(vertices, vertices))
    sinks = np.flatnonzero(degrees == 0)

    def compute() -> NDArray[np.float64]:
        ranks = np.full(vertices, 1 / vertices)
        for _ in range(iterations):
            ranks = 0.85 * (shares @ ranks) + (0.15 + 0.85 * ranks[sinks].sum()) / vertices
        return ranks

    return compute


def by_networkit(sources: Ends, targets: Ends, vertices: int, iterations: int) -> Computation:
    import networkit

    networkit.setNumberOfThreads(int(sys.argv[5]))
    graph = networkit.Graph(vertices, directed=True)
    graph.addEdges((sources.astype(np.uint64), targets.astype(np.uint64)))
    sinks = networkit.centrality.SinkHandling.DistributeSinks
    ranking = networkit.centrality.PageRank(graph, 0.85, 0, distributeSinks=sinks)
    ranking.maxIterations = iterations
    return lambda: np.array(ranking.run().scores())


def main() -> None:
    peer, edges, output, iterations = sys.argv[1:5]
    ends = pd.read_csv(edges, sep=r"\s+", comment="#", header=None, usecols=[0, 1]).to_numpy()
    numbers, ids = pd.factorize(ends.T.ravel(), sort=True)
    sources, targets = numbers.reshape(2, -1)
    prepare = {"SciPy": by_scipy, "NetworKit": by_networkit}[peer]
    compute = prepare(sources, targets, len(ids), int(iterations))
    started = time.perf_counter()
    ranks = compute()
    print(time.perf_counter() - started)
    pd.DataFrame({"vertex": ids, "rank": ranks}).to_csv(output, sep="\t", index=False)


if __name__ == "__main__":
    main()
