"""node2vec walks by a peer: `node2vec_walks.py PEER EDGES WALKS LENGTH P Q`.

The edges are undirected and distinct. It prints the seconds that the walks took on two threads,
without reading or compiling, their visits, and the share of steps that went straight back.
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

Walker = Callable[[int], Any]


def by_pecanpy(path: str, length: int, p: float, q: float) -> Walker:
    from pecanpy.pecanpy import SparseOTF

    graph = SparseOTF(p=p, q=q, workers=2)
    graph.read_edg(path, weighted=False, directed=False, delimiter="\t")
    # Its own entry point compiles at each call, and then turns the walks into lists of names.
    moves = graph.get_has_nbrs(), graph.get_move_forward()

    def walk(count: int) -> Any:
        from numba_progress import ProgressBar

        starts = np.tile(np.arange(graph.num_nodes, dtype=np.uint32), count)
        with ProgressBar(total=len(starts), disable=True) as progress:
            walks = graph._random_walks(len(starts), length - 1, 0, starts, *moves, progress)
        return walks[:, :length]

    return walk


def by_fastnode2vec(path: str, length: int, p: float, q: float) -> Walker:
    from fastnode2vec import Graph

    edges = np.loadtxt(path, dtype=np.int64).tolist()
    graph = Graph(edges, directed=False, weighted=False, verbose=False)

    def share(starts: Any) -> list[Any]:
        return [graph.generate_random_walk(length, p, q, start) for start in starts]

    def walk(count: int) -> Any:
        starts = np.tile(np.arange(len(graph.node_names)), count)
        with ThreadPoolExecutor(2) as threads:
            return [it for part in threads.map(share, np.array_split(starts, 2)) for it in part]

    return walk


def main(peer: str, path: str, walks: str, length: str, p: str, q: str) -> None:
    numba.set_num_threads(2)
    prepare = by_pecanpy if peer == "pecanpy" else by_fastnode2vec
    walk = prepare(path, int(length), float(p), float(q))
    walk(0)
    started = time.perf_counter()
    made = walk(int(walks))
    seconds = time.perf_counter() - started
    visits = np.array(made)
    print(seconds, visits.size, (visits[:, 2:] == visits[:, :-2]).mean())


if __name__ == "__main__":
    main(*sys.argv[1:])
