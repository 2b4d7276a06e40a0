"""The store beside parsing text, and followees by paths beside SciPy's sparse products."""

import time
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import elapsed, loading, run

USERS = 100
TOP = 10
# SciPy's users in one product, which bounds its memory.
BATCH = 25

Ids = NDArray[np.int64]
Rows = list[tuple[int, int, int]]


class Peer:
    """The graph as SciPy holds it. Reading it and transposing it are not timed."""

    def __init__(self, graph: Path) -> None:
        edges = pd.read_csv(graph, sep="\t", comment="#", header=None, dtype=np.int32).to_numpy()
        size = int(edges.max()) + 1
        ones = np.ones(len(edges), dtype=np.int32)
        self.follows = sparse.csr_array((ones, (edges[:, 0], edges[:, 1])), shape=(size, size))
        self.follows.data[:] = 1
        self.followed = self.follows.T.tocsr()

    def groups(self) -> dict[str, Ids]:
        """Of those with no more followers than followees, the two groups of Corbellini's paper."""
        followees, followers = np.diff(self.follows.indptr), np.diff(self.followed.indptr)
        users = np.flatnonzero((followees > 0) & (followers <= followees))
        ratios = followers[users] / (followers[users] + followees[users])
        keys = {"the lowest ratios": ratios, "the most followees": -followees[users]}
        return {name: users[np.argsort(key, kind="stable")[:USERS]] for name, key in keys.items()}

    def best(self, user: int, candidates: Ids, scores: Ids) -> Rows:
        """The user's best candidates, ties in id order."""
        known = self.follows.indices[self.follows.indptr[user] : self.follows.indptr[user + 1]]
        new = ~np.isin(candidates, np.append(known, user), kind="table")
        keys = candidates[new] - (scores[new].astype(np.int64) << 32)
        keys = np.sort(np.partition(keys, TOP)[:TOP] if len(keys) > TOP else keys)
        return [(user, int(key & 0xFFFFFFFF), -int(key >> 32)) for key in keys]

    def by_paths(self, users: Ids) -> tuple[float, Rows]:
        """The time for the products and for picking the best, and the rows."""
        started, rows = time.perf_counter(), []
        for first in range(0, len(users), BATCH):
            batch = users[first : first + BATCH]
            followees = self.follows[batch]
            peers = followees @ self.followed
            for row in range(len(batch)):
                span = slice(*peers.indptr[row : row + 2])
                known = followees.indices[slice(*followees.indptr[row : row + 2])]
                peers.data[span] = ~np.isin(peers.indices[span], known, kind="table")
            peers.eliminate_zeros()
            scores = peers @ self.follows
            for row, user in enumerate(batch):
                span = slice(*scores.indptr[row : row + 2])
                rows += self.best(int(user), scores.indices[span], scores.data[span])
        return time.perf_counter() - started, rows

    def by_common_neighbours(self, user: int) -> Rows:
        near = np.union1d(self.follows[[user]].indices, self.followed[[user]].indices)
        counts = ((self.follows[near] + self.followed[near]) > 0).sum(axis=0)
        return self.best(user, np.flatnonzero(counts), counts[counts > 0])


def parsed(stdout: str) -> Rows:
    fields = (line.split("\t") for line in stdout.splitlines()[1:])
    return [(int(user), int(candidate), int(score)) for user, candidate, score in fields]


@cache
def imported(bench: Bench) -> tuple[Path, Path]:
    """The graph as text and as a store."""
    graph, store = bench.rmat(21), bench.scratch / "store"
    done = bench.superstep("import", graph, store, "-w", 2)
    size = sum(file.stat().st_size for file in store.iterdir())
    print(f"| import, {size / done.stats['edges']:.1f} B an edge | {done.seconds:.3g} s | | |")
    return graph, store


read_by_peer = cache(Peer)


def opening(bench: Bench) -> None:
    """A whole process on the store, against the load alone of a command that needs no layout."""
    graph, store = imported(bench)
    peer = read_by_peer(graph)
    degrees = np.diff(peer.follows.indptr)
    ranked = np.argsort(degrees, kind="stable")[np.count_nonzero(degrees == 0) :]
    users = {f"p{rank}": int(ranked[len(ranked) * rank // 100]) for rank in (50, 90, 99)}
    command = (bench.binary, "recommend", "followees", store, "--method", "common", "-q", "-w", 2)
    texts, *queries = bench.in_turns(
        lambda: bench.superstep("pagerank", graph, "--iterations", 0, "--top", 1, "-w", 2),
        *(partial(run, *command, "--user", user) for user in users.values()),
    )
    for (rank, user), runs in zip(users.items(), queries, strict=True):
        require(parsed(runs[0].stdout) == peer.by_common_neighbours(user), f"user {user}")
        measure = f"open and one query, user of degree {degrees[user]} ({rank}), against parsing"
        bench.report(measure, elapsed(runs), loading(texts))


def pagerank(bench: Bench) -> None:
    graph, store = imported(bench)
    ranks = partial(bench.superstep, "pagerank", "--iterations", 2, "--top", 100, "-w", 2)
    sides = bench.in_turns(partial(ranks, store), partial(ranks, graph))
    found, expected = (np.array(side[0].stdout.split()[2:], dtype=float) for side in sides)
    require(np.allclose(found, expected, rtol=1e-9, atol=0), "ranks")
    bench.report("PageRank ready to compute, against text", loading(sides[0]), loading(sides[1]))


def paths(bench: Bench) -> None:
    graph, store = imported(bench)
    peer = read_by_peer(graph)

    def recommend(listed: Path) -> tuple[float, Rows]:
        done = bench.superstep("recommend", "followees", store, "--users", listed, "-w", 2)
        return done.seconds, parsed(done.stdout)

    for name, users in peer.groups().items():
        listed = bench.scratch / "users.txt"
        np.savetxt(listed, users, fmt="%d")
        sides = bench.in_turns(partial(recommend, listed), partial(peer.by_paths, users))
        require(sides[0][0][1] == sides[1][0][1], f"followees of {name}")
        ours, theirs = ([seconds for seconds, _ in side] for side in sides)
        bench.report(f"paths for {name}, against SciPy", ours, theirs)


if __name__ == "__main__":
    Bench.run_parts(__doc__, {"pagerank": pagerank, "open": opening, "paths": paths})
