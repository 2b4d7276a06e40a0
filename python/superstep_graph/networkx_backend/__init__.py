"""The NetworkX backend `superstep`. NetworkX finds its functions as attributes of this module."""

from collections.abc import Callable
from typing import Any

from . import _centrality, _communities, _paths, _structure
from ._dispatch import FUNCTIONS, BackendGraph, can_run

__all__ = ["_centrality", "_communities", "_paths", "_structure", "can_run"]


def convert_from_nx(graph: Any, **_: Any) -> BackendGraph:
    """Nothing is loaded until a function says which weights it needs."""
    return BackendGraph(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.original if isinstance(result, BackendGraph) else result


def __getattr__(name: str) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        raise AttributeError(f"the backend superstep has no function {name}")
    return FUNCTIONS[name][0]


def __dir__() -> list[str]:
    return sorted([*FUNCTIONS, "can_run", "convert_from_nx", "convert_to_nx"])
