"""Array programs."""

import itertools

import numpy as np
import pytest

import superstep_graph as ss

COMBINERS = {"sum": (np.add, 0), "min": (np.minimum, np.inf), "max": (np.maximum, -np.inf)}
ALONG = {None: lambda value, _: value, "add": np.add, "multiply": np.multiply}


@pytest.mark.parametrize("workers", [1, 3])
def test_every_broadcast_is_what_numpy_computes(edges, workers):
    graph, random = ss.Graph(edges, workers=workers), np.random.default_rng(1)
    place = {vertex: at for at, vertex in enumerate(graph.ids)}
    src, dst = (edges[end].map(place).to_numpy() for end in ("src", "dst"))
    ways = {"out": [(src, dst)], "in": [(dst, src)], "both": [(src, dst), (dst, src)]}
    for combine, along, direction, share in itertools.product(COMBINERS, ALONG, ways, (None, 0.2)):
        values = random.normal(size=len(place))
        where = None if share is None else random.random(len(place)) < share
        merge, identity = COMBINERS[combine]
        expected = np.full(len(place), identity, float)
        for senders, receivers in ways[direction]:
            sends = slice(None) if where is None else where[senders]
            messages = ALONG[along](values[senders], edges.weight.to_numpy())
            merge.at(expected, receivers[sends], messages[sends])
        found = graph.broadcast(values, combine, along, direction, where)
        assert found == pytest.approx(expected)
    assert graph.in_degree.tolist() == np.bincount(dst, minlength=len(place)).tolist()


def test_pagerank_on_arrays_is_the_built_in_one(edges):
    graph = ss.Graph(edges)
    rank = np.full(graph.vertex_count, 1 / graph.vertex_count)
    for _ in range(20):
        received = graph.broadcast(rank / np.maximum(graph.out_degree, 1), combine="sum")
        rank = 0.85 * received + (1 - 0.85 * received.sum()) / graph.vertex_count
    found, expected = graph.table(rank=rank).sort_by("vertex"), graph.pagerank(iterations=20)
    assert found["vertex"] == expected["vertex"]
    assert found["rank"].to_pylist() == pytest.approx(expected["rank"].to_pylist())


def test_wrong_arrays_are_named():
    graph = ss.Graph({"src": [1, 2], "dst": [2, 3]})
    with pytest.raises(ss.UsageError, match="values has length 2, but the graph has 3"):
        graph.broadcast([1, 2])
    with pytest.raises(ss.UsageError, match="rank has shape"):
        graph.table(rank=np.ones((3, 1)))
    with pytest.raises(ss.UsageError, match="mask"):
        graph.broadcast([1, 2, 3], where=[0, 1, 2])
    with pytest.raises(ss.UsageError, match="exact"):
        graph.broadcast([2**60, 1, 1])
    with ss.Graph({"src": [1], "dst": [2]}, processes=1) as remote:
        with pytest.raises(ss.UsageError, match="one process"):
            remote.broadcast([1, 2])
