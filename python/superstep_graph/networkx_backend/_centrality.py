"""Ranks and centralities."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import networkx as nx

from .._errors import InputError
from ._dispatch import (
    Arguments,
    BackendGraph,
    Unsettled,
    implements,
    no_loops,
    no_repeats,
    only,
    unweighted,
    weights_from_zero,
    weights_that,
)

Scores = dict[Any, float]


@contextmanager
def converging(iterations: int) -> Iterator[None]:
    """Katz's series that diverges is an error of the input."""
    try:
        yield
    except (Unsettled, InputError) as cause:
        raise nx.PowerIterationFailedConvergence(iterations) from cause


def _restarts(graph: Any, personalization: Any) -> dict[Any, Any]:
    return {node: share for node, share in personalization.items() if share != 0 and node in graph}


def even_restarts(arguments: Arguments) -> str | None:
    if not 0 <= arguments["alpha"] <= 1:
        return "alpha is not from 0 to 1"
    if arguments["personalization"] is None:
        return None
    shares = set(_restarts(arguments["G"], arguments["personalization"]).values())
    return None if len(shares) == 1 else "the personalization is not even over some nodes"


@implements(only(nstart=None, dangling=None), even_restarts, weights_from_zero)
def pagerank(
    G: BackendGraph,
    alpha: float = 0.85,
    personalization: Any = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: Any = None,
    weight: Any = "weight",
    dangling: Any = None,
) -> Scores:
    restarts = [G.position(node) for node in _restarts(G.original, personalization or {})]
    stopping: dict[str, Any] = {"tolerance": len(G.nodes) * tol, "max_iterations": max_iter}
    with converging(max_iter):
        return G.values(
            "pagerank",
            weight,
            damping=alpha,
            weighted=weight is not None,
            personalize=restarts,
            **stopping,
        )


def has_edges(arguments: Arguments) -> str | None:
    return None if arguments["G"].number_of_edges() else "the graph has no edges"


@implements(only(max_iter=100, nstart=None, normalized=True), unweighted, has_edges)
def hits(
    G: BackendGraph,
    max_iter: int = 100,
    tol: float = 1e-8,
    nstart: Any = None,
    normalized: bool = True,
) -> tuple[Scores, Scores]:
    # NetworkX takes a singular vector, for which the power iteration needs more steps.
    with converging(max_iter):
        rows = list(G.rows("hits", tolerance=min(tol, 1e-12), max_iterations=100_000))
    return {G.nodes[it[0]]: it[1] for it in rows}, {G.nodes[it[0]]: it[2] for it in rows}


@implements(only(k=None, endpoints=False), no_repeats, weights_that(lambda it: it > 0, "above 0"))
def betweenness_centrality(
    G: BackendGraph,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
) -> Scores:
    return G.values("betweenness", weight, weighted=weight is not None, normalize=bool(normalized))


@implements(only(distance=None, wf_improved=True))
def closeness_centrality(
    G: BackendGraph, u: Any = None, distance: Any = None, wf_improved: bool = True
) -> Any:
    position, scores = None if u is None else G.position(u), G.values("closeness")
    return scores if position is None else scores[u]


@implements(only(distance=None, sources=None))
def harmonic_centrality(
    G: BackendGraph, nbunch: Any = None, distance: Any = None, sources: Any = None
) -> Scores:
    scores = G.values("harmonic")
    return {node: scores[node] for node in G.original.nbunch_iter(nbunch)}


@implements(only(nstart=None, weight=None), no_loops, no_repeats)
def eigenvector_centrality(
    G: BackendGraph, max_iter: int = 100, tol: float = 1e-6, nstart: Any = None, weight: Any = None
) -> Scores:
    with converging(max_iter):
        return G.values("eigenvector", tolerance=len(G.nodes) * tol, max_iterations=max_iter)


def usual_series(arguments: Arguments) -> str | None:
    beta = arguments["beta"]
    is_usual = isinstance(beta, int | float) and beta > 0 and 0 <= arguments["alpha"] <= 1
    return None if is_usual else "beta is not one number above 0, or alpha is not from 0 to 1"


@implements(
    only(max_iter=1000, nstart=None, normalized=True, weight=None),
    usual_series,
    no_loops,
    no_repeats,
)
def katz_centrality(
    G: BackendGraph,
    alpha: float = 0.1,
    beta: Any = 1.0,
    max_iter: int = 1000,
    tol: float = 1e-6,
    nstart: Any = None,
    normalized: bool = True,
    weight: Any = None,
) -> Scores:
    with converging(max_iter):
        return G.values("katz", alpha=alpha, tolerance=tol, max_iterations=max_iter)
