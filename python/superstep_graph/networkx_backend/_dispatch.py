"""A NetworkX graph on the engine, and the rules by which calls are declined."""

import inspect
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, TypeVar

import networkx as nx
import numpy as np
import pyarrow as pa

from .._errors import SuperstepError
from .._graph import Graph
from .._listener import Listener

Arguments = Mapping[str, Any]
# Why the arguments of a call would give another answer than NetworkX's, if they would.
Rule = Callable[[Arguments], str | None]
Function = TypeVar("Function", bound=Callable[..., Any])

# A smaller graph is done before more threads have started.
SMALL_EDGES = 10_000
FUNCTIONS: dict[str, tuple[Callable[..., Any], Sequence[Rule]]] = {}


class Unsettled(SuperstepError):
    """An iteration has reached its cap."""


class BackendGraph:
    """Its vertices are the positions of the nodes. It is loaded once for each weight."""

    __networkx_backend__ = "superstep"

    def __init__(self, original: Any) -> None:
        self.original = original
        self._loaded: dict[Hashable, Graph] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # NetworkX caches it in the original, which has to stay fit for pickling.
        return BackendGraph, (self.original,)

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    @cached_property
    def nodes(self) -> list[Any]:
        return list(self.original)

    @cached_property
    def positions(self) -> dict[Any, int]:
        return {node: position for position, node in enumerate(self.nodes)}

    def position(self, node: Any, role: str = "Node") -> int:
        if node not in self.original:
            raise nx.NodeNotFound(f"{role} {node} not in G")
        return self.positions[node]

    def _load(self, weight: Hashable) -> Graph:
        ends = (self.positions[node] for edge in self.original.edges() for node in edge)
        edges: dict[str, Any] = dict(
            zip(("source", "target"), np.fromiter(ends, np.int64).reshape(-1, 2).T, strict=True)
        )
        if weight is not None:
            edges["weight"] = np.fromiter(weights(self.original, weight), np.float64)
        count = len(edges["source"])
        # A loop of its own keeps a graph without edges from drawing a warning.
        return Graph(
            edges if count else {"source": [0], "target": [0], "weight": [1.0]},
            vertices=np.arange(len(self.nodes)),
            undirected=not self.is_directed(),
            simple=count == 0,
            workers=1 if count < SMALL_EDGES else None,
        )

    def table(self, name: str, weight: Hashable = None, **options: Any) -> pa.Table:
        """The result of an algorithm of the catalogue."""
        if weight not in self._loaded:
            self._loaded[weight] = self._load(weight)
        options = {key.replace("_", "-"): it for key, it in options.items() if it is not None}
        with Listener(name, shows_progress=True, warns=False) as listener:
            table, _ = self._loaded[weight]._engine.run(listener, name, options)
        if any("did not converge" in warning for warning in listener.warnings):
            raise Unsettled(listener.warnings[0])
        return table

    def rows(self, name: str, weight: Hashable = None, **options: Any) -> Iterator[tuple[Any, ...]]:
        columns = self.table(name, weight, **options).columns
        return zip(*(column.to_pylist() for column in columns), strict=True)

    def values(self, name: str, weight: Hashable = None, **options: Any) -> dict[Any, Any]:
        """The same as a value for each node."""
        return {self.nodes[vertex]: value for vertex, value in self.rows(name, weight, **options)}

    def groups(self, name: str, weight: Hashable = None, **options: Any) -> list[set[Any]]:
        """The same as the sets of nodes with one label, in the order of their first nodes."""
        groups: dict[int, set[Any]] = {}
        for node, label in self.values(name, weight, **options).items():
            groups.setdefault(label, set()).add(node)
        return list(groups.values())


def weights(graph: Any, weight: Hashable) -> Iterator[Any]:
    return (data.get(weight, 1) for _, _, data in graph.edges(data=True))


def implements(*rules: Rule, names: Sequence[str] = ()) -> Callable[[Function], Function]:
    """Makes a function one of the backend's, under its own name or else under `names`."""

    def register(function: Function) -> Function:
        FUNCTIONS.update(dict.fromkeys(names or [function.__name__], (function, rules)))
        return function

    return register


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or the reason why the answer would not be NetworkX's."""
    if name not in FUNCTIONS:
        return "Superstep has no such function"
    function, rules = FUNCTIONS[name]
    try:
        bound = inspect.signature(function).bind(*args, **kwargs)
    except TypeError as cause:
        return str(cause)
    bound.apply_defaults()
    graph = bound.arguments["G"]
    arguments = {
        **bound.arguments,
        "G": graph.original if isinstance(graph, BackendGraph) else graph,
    }
    if not isinstance(arguments["G"], nx.Graph):
        return "the graph is another backend's"
    if len(arguments["G"]) == 0:
        return "the graph has no nodes"
    return next(filter(None, (rule(arguments) for rule in rules)), True)


def only(**defaults: Any) -> Rule:
    def rule(arguments: Arguments) -> str | None:
        def differs(name: str) -> bool:
            given, default = arguments[name], defaults[name]
            return given is not default and not (isinstance(given, Real | str) and given == default)

        return next(
            (f"{name} must be {defaults[name]!r}" for name in defaults if differs(name)), None
        )

    return rule


def no_repeats(arguments: Arguments) -> str | None:
    return "repeated edges would count otherwise" if arguments["G"].is_multigraph() else None


def no_loops(arguments: Arguments) -> str | None:
    has_loops = any(node in neighbours for node, neighbours in arguments["G"].adjacency())
    return "self-loops would count otherwise" if has_loops else None


def undirected(arguments: Arguments) -> str | None:
    return "the directions of edges would be ignored" if arguments["G"].is_directed() else None


def unweighted(arguments: Arguments) -> str | None:
    """For functions that read the attribute `weight` without being asked to."""
    are_ones = all(weight == 1 for weight in weights(arguments["G"], "weight"))
    return None if are_ones else "the weights would be ignored"


def weights_that(fit: Callable[[float], bool], what: str) -> Rule:
    def rule(arguments: Arguments) -> str | None:
        if callable(weight := arguments["weight"]):
            return "the weight is a function"

        def is_usable(value: Any) -> bool:
            # Sums of larger whole numbers may be exact in Python alone.
            if isinstance(value, int | np.integer):
                return abs(int(value)) < 2**32 and fit(float(value))
            return (
                isinstance(value, float | np.floating)
                and math.isfinite(value)
                and fit(float(value))
            )

        are_usable = weight is None or all(map(is_usable, weights(arguments["G"], weight)))
        return (
            None if are_usable else f"the weights are not all {what}, as floats or 32-bit integers"
        )

    return rule


any_weights = weights_that(lambda _: True, "finite")
weights_from_zero = weights_that(lambda weight: weight >= 0, "from 0 up")
