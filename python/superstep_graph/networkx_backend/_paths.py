"""The lengths of shortest paths. Each dict has the nearest nodes first, as NetworkX's has."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from numbers import Integral
from typing import Any

import networkx as nx

from .._errors import InputError
from ._dispatch import Arguments, BackendGraph, any_weights, implements, weights, weights_from_zero

Lengths = dict[Any, float]
# The sources whose rows are in memory together.
BATCH = 64


def _are_whole(G: BackendGraph, weight: Any) -> bool:
    return weight is None or all(isinstance(it, Integral) for it in weights(G.original, weight))


def _lengths(
    G: BackendGraph, rows: Iterable[tuple[Any, ...]], are_whole: bool, cutoff: float | None = None
) -> Lengths:
    """From rows that end in a vertex and its distance."""
    most = math.inf if cutoff is None else max(cutoff, 0)
    reached = sorted(
        (row[-1], row[-2]) for row in rows if math.isfinite(row[-1]) and row[-1] <= most
    )
    return {G.nodes[vertex]: int(length) if are_whole else length for length, vertex in reached}


def whole_cutoff(arguments: Arguments) -> str | None:
    is_whole = arguments["cutoff"] in (None, math.inf) or arguments["cutoff"] % 1 == 0
    return None if is_whole else "the cutoff is not a whole number"


@implements(whole_cutoff)
def single_source_shortest_path_length(
    G: BackendGraph, source: Any, cutoff: int | None = None
) -> Lengths:
    return _lengths(G, G.rows("bfs", source=G.position(source)), True, cutoff)


@implements(weights_from_zero)
def multi_source_dijkstra_path_length(
    G: BackendGraph, sources: Any, cutoff: float | None = None, weight: Any = "weight"
) -> Lengths:
    if not sources:
        raise ValueError("sources must not be empty")
    starts = [G.position(source) for source in sources]
    rows = G.rows("distances", weight, source=starts, nearest=True, weighted=weight is not None)
    return _lengths(G, rows, _are_whole(G, weight), cutoff)


@implements(weights_from_zero)
def single_source_dijkstra_path_length(
    G: BackendGraph, source: Any, cutoff: float | None = None, weight: Any = "weight"
) -> Lengths:
    return multi_source_dijkstra_path_length(G, [source], cutoff, weight)


@implements(any_weights)
def single_source_bellman_ford_path_length(
    G: BackendGraph, source: Any, weight: Any = "weight"
) -> Lengths:
    try:
        return _lengths(G, G.rows("sssp", weight, source=G.position(source)), _are_whole(G, weight))
    except InputError as cause:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from cause


@implements(weights_from_zero)
def all_pairs_dijkstra_path_length(
    G: BackendGraph, cutoff: float | None = None, weight: Any = "weight"
) -> Iterator[tuple[Any, Lengths]]:
    are_whole = _are_whole(G, weight)
    for first in range(0, len(G.nodes), BATCH):
        sources = list(range(first, min(first + BATCH, len(G.nodes))))
        rows = G.rows("distances", weight, source=sources, weighted=weight is not None)
        for source, own in groupby(rows, key=lambda row: row[0]):
            yield G.nodes[source], _lengths(G, own, are_whole, cutoff)


@implements(whole_cutoff)
def all_pairs_shortest_path_length(
    G: BackendGraph, cutoff: int | None = None
) -> Iterator[tuple[Any, Lengths]]:
    return all_pairs_dijkstra_path_length(G, cutoff, None)
