"""Communities, and the similarity of nodes."""

import math
import random
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ._dispatch import (
    Arguments,
    BackendGraph,
    implements,
    no_loops,
    no_repeats,
    only,
    undirected,
    unweighted,
    weights_from_zero,
)


def no_seed(arguments: Arguments) -> str | None:
    """By now NetworkX has replaced a seed of None by the generator of the module `random`."""
    is_unseeded = arguments["seed"] in (None, random.seed.__self__)  # type: ignore[attr-defined]
    return None if is_unseeded else "the seed would give other communities"


def _communities(
    name: str, G: BackendGraph, weight: Any, resolution: float, seed: Any
) -> list[set[Any]]:
    drawn = (seed if hasattr(seed, "getrandbits") else random).getrandbits(63)
    return G.groups(name, weight, weighted=weight is not None, resolution=resolution, seed=drawn)


@implements(
    only(threshold=1e-7, max_level=None),
    no_seed,
    undirected,
    no_loops,
    no_repeats,
    weights_from_zero,
)
def louvain_communities(
    G: BackendGraph,
    weight: Any = "weight",
    resolution: float = 1,
    threshold: float = 1e-7,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    return _communities("louvain", G, weight, resolution, seed)


@implements(only(max_level=None), undirected, no_loops, no_repeats, weights_from_zero)
def leiden_communities(
    G: BackendGraph,
    weight: Any = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    return _communities("leiden", G, weight, resolution, seed)


def distinct_ends(arguments: Arguments) -> str | None:
    pairs = arguments["ebunch"]
    if isinstance(pairs, Iterator):
        return "the pairs can be read only once"
    return "a pair has one node twice" if any(u == v for u, v in pairs or ()) else None


def _scored(G: BackendGraph, ebunch: Any, measure: str) -> Iterator[tuple[Any, Any, float]]:
    pairs = list(nx.non_edges(G.original) if ebunch is None else ebunch)
    places = [(G.position(u), G.position(v)) for u, v in pairs]
    rows = (
        G.rows("similar", measure=measure, source=sorted({u for u, _ in places})) if pairs else ()
    )
    scores = {(source, target): score for source, target, score in rows}
    return ((u, v, scores.get(place, 0)) for (u, v), place in zip(pairs, places, strict=True))


@implements(no_loops, distinct_ends)
def jaccard_coefficient(G: BackendGraph, ebunch: Any = None) -> Iterator[tuple[Any, Any, float]]:
    return _scored(G, ebunch, "jaccard")


@implements(no_loops, distinct_ends)
def adamic_adar_index(G: BackendGraph, ebunch: Any = None) -> Iterator[tuple[Any, Any, float]]:
    return _scored(G, ebunch, "adamic-adar")


def usual_decay(arguments: Arguments) -> str | None:
    if arguments["source"] is None and arguments["target"] is not None:
        return "a target is given without a source"
    factor, tolerance = arguments["importance_factor"], arguments["tolerance"]
    settles = 0 < factor < 1 and factor**999 < tolerance < math.inf
    return None if settles else "the importance factor does not reach the tolerance in time"


@implements(only(max_iterations=1000), usual_decay, unweighted)
def simrank_similarity(
    G: BackendGraph,
    source: Any = None,
    target: Any = None,
    importance_factor: float = 0.9,
    max_iterations: int = 1000,
    tolerance: float = 1e-4,
) -> Any:
    rows = range(len(G.nodes)) if source is None else [G.position(source, "Source node")]
    if target is not None:
        G.position(target, "Target node")

    @lru_cache(2)
    def after(iterations: int) -> NDArray[np.float64]:
        scores = np.eye(len(G.nodes))
        if iterations > 0:
            table = G.table(
                "simrank", method="rows", decay=importance_factor, iterations=iterations
            )
            first, second, values = (column.to_numpy() for column in table.columns)
            scores[first, second] = scores[second, first] = values
        return scores

    def has_settled(iterations: int) -> bool:
        return np.allclose(after(iterations - 1), after(iterations), atol=tolerance)

    # NetworkX stops by the change that it sees, which is at most the factor to this power.
    most = max(1, math.ceil(math.log(tolerance, importance_factor)))
    matrix = after(bisect_left(range(most), True, lo=1, key=has_settled))
    scores = {G.nodes[it]: dict(zip(G.nodes, matrix[it].tolist(), strict=True)) for it in rows}
    return (
        scores if source is None else scores[source] if target is None else scores[source][target]
    )
