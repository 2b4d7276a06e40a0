"""Components, triangles, cores and spanning forests."""

from collections.abc import Iterator
from typing import Any

import networkx as nx

from ._dispatch import (
    Arguments,
    BackendGraph,
    any_weights,
    implements,
    no_loops,
    no_repeats,
    only,
    undirected,
    weights,
)


@implements(names=["connected_components", "weakly_connected_components"])
def components(G: BackendGraph) -> Iterator[set[Any]]:
    yield from G.groups("wcc")


@implements(names=["number_connected_components", "number_weakly_connected_components"])
def number_of_components(G: BackendGraph) -> int:
    return len(G.groups("wcc"))


@implements(names=["is_connected", "is_weakly_connected"])
def is_connected(G: BackendGraph) -> bool:
    return len(G.groups("wcc")) == 1


@implements()
def node_connected_component(G: BackendGraph, n: Any) -> set[Any]:
    node = G.nodes[G.positions[n]]
    return next(group for group in G.groups("wcc") if node in group)


@implements()
def strongly_connected_components(G: BackendGraph) -> Iterator[set[Any]]:
    """As NetworkX's, they come after all that they lead to, which `condensation` relies on."""
    groups = G.groups("scc")
    number = {node: index for index, group in enumerate(groups) for node in group}
    sources: list[list[int]] = [[] for _ in groups]
    waiting = [0] * len(groups)
    for source, target in {(number[u], number[v]) for u, v in G.original.edges()}:
        if source != target:
            sources[target].append(source)
            waiting[source] += 1
    ready = [index for index, count in enumerate(waiting) if count == 0]
    for index in ready:
        yield groups[index]
        for source in sorted(sources[index]):
            waiting[source] -= 1
            ready += [source] * (waiting[source] == 0)


@implements()
def number_strongly_connected_components(G: BackendGraph) -> int:
    return len(G.groups("scc"))


@implements()
def is_strongly_connected(G: BackendGraph) -> bool:
    return len(G.groups("scc")) == 1


def _for_nodes(G: BackendGraph, values: dict[Any, Any], nodes: Any) -> Any:
    if nodes in G.original:
        return values[nodes]
    return {node: values[node] for node in G.original.nbunch_iter(nodes)}


@implements(no_repeats)
def triangles(G: BackendGraph, nodes: Any = None) -> Any:
    return _for_nodes(G, G.values("triangles"), nodes)


@implements(only(weight=None), undirected, no_repeats)
def clustering(G: BackendGraph, nodes: Any = None, weight: Any = None) -> Any:
    return _for_nodes(G, G.values("lcc"), nodes)


@implements(only(weight=None), undirected, no_repeats)
def average_clustering(
    G: BackendGraph, nodes: Any = None, weight: Any = None, count_zeros: bool = True
) -> float:
    values = [value for value in clustering(G, nodes).values() if count_zeros or value > 0]
    return float(sum(values) / len(values))


@implements(undirected, no_repeats, no_loops)
def transitivity(G: BackendGraph) -> float:
    closed = 2 * sum(G.values("triangles").values())
    return float(closed and closed / sum(degree * (degree - 1) for _, degree in G.original.degree))


@implements(undirected, no_repeats, no_loops)
def core_number(G: BackendGraph) -> dict[Any, int]:
    return G.values("kcore")


def distinct_weights(arguments: Arguments) -> str | None:
    graph = arguments["G"]
    are_distinct = len(set(weights(graph, arguments["weight"]))) == graph.number_of_edges()
    return None if are_distinct else "some weights tie, so another forest could be chosen"


@implements(only(algorithm="kruskal"), undirected, no_repeats, any_weights, distinct_weights)
def minimum_spanning_tree(
    G: BackendGraph, weight: Any = "weight", algorithm: str = "kruskal", ignore_nan: bool = False
) -> nx.Graph:
    forest = G.original.__class__()
    forest.graph.update(G.original.graph)
    forest.add_nodes_from(G.original.nodes.items())
    for source, target, _ in sorted(G.rows("msf", weight), key=lambda row: row[2]):
        ends = G.nodes[source], G.nodes[target]
        forest.add_edges_from([(*ends, G.original.edges[ends])])
    return forest
