"""Heterogeneous networks, for meta-paths."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import pyarrow as pa

from ._algorithms import Id, plain
from ._errors import InputError, UsageError
from ._graph import new_session
from ._inputs import is_path
from ._listener import Listener
from ._results import IdType, finished, result_of
from ._tables import Table, first_named, one_type


def _ids(keyword: str, ids: Id | Iterable[Id] | None) -> list[str]:
    given = plain(keyword, ids)
    if given == []:
        raise UsageError(f"{keyword} is an empty list", "list some vertices, or leave it out")
    return (
        [] if given is None else [str(it) for it in (given if isinstance(given, list) else [given])]
    )


class Network:
    """Vertices of several types, and the relations between them. It runs in this process.

    Args:
        relations: For each pair of types, as ("P", "A") or "P:A", a path or a table. A table has
            the ids of the two types in its first two columns, and may have a column `weight`.
        workers, memory_limit, progress: As for `Graph`.
    """

    def __init__(
        self,
        relations: Mapping[Any, Any],
        workers: int | None = None,
        *,
        memory_limit: str | int | None = None,
        progress: bool = True,
    ) -> None:
        self._shows_progress = progress
        self._id_types: dict[str, IdType | None] = {}
        self._relations: list[tuple[str, str, str]] = []
        tables = dict(
            filter(None, (self._add(types, source) for types, source in relations.items()))
        )
        with Listener("loading", progress) as listener:
            self._session = new_session(workers, 0, memory_limit)
            self._session.provide(
                listener, {path: table.buffers() for path, table in tables.items()}
            )
            self._session.load_network(listener, self._relations)
            self._session.provide(listener, dict.fromkeys(tables))

    def _add(self, pair: Any, source: Any) -> tuple[str, Table] | None:
        """Notes a relation, and returns the path and the table of one that is in memory."""
        types = pair.split(":") if isinstance(pair, str) else list(pair)
        if len(types) != 2:
            raise UsageError(f"{pair!r} is not a pair of types", 'write "P:A" or ("P", "A")')
        name = ":".join(types)
        self._relations.append(
            (types[0], types[1], os.path.abspath(source) if is_path(source) else f"<{name}>")
        )
        if is_path(source):
            return None
        table = Table.of(source, f"the relation {name}")
        weight = first_named(table.given, ["weight"])
        titles = [title for title in table.given if title != weight]
        if len(titles) < 2:
            raise InputError(f"the relation {name} has fewer than two columns of ids")
        for kind, title, role in zip(types, titles, ("source", "target"), strict=False):
            own = table.take_ids(title, "id", as_title=role)
            places = {
                f"an earlier column of type {kind}": self._id_types.get(kind),
                f"the relation {name}": own,
            }
            self._id_types[kind] = one_type(places)
        if weight is not None:
            table.take_weights(weight)
        return f"<{name}>", table

    def metapath(
        self,
        path: str,
        *,
        measure: Literal["avgsim", "pcrw", "hetesim", "pathsim"] = "avgsim",
        source: Id | Iterable[Id] | None = None,
        target: Id | Iterable[Id] | None = None,
        top: int | None = None,
        min_score: float | None = None,
    ) -> pa.Table:
        """Score pairs along a path of types, such as "A-P-A".

        The columns are: source, target, score.

        Args:
            measure: How to score a source and a target.
            source, target: Only these vertices of the path's first type, and of its last.
            top: Only so many of the highest scores of each source.
            min_score: Only scores of at least this.
        """
        search = {
            "path": path,
            "measure": measure,
            "top": plain("top", top),
            "min_score": plain("min_score", min_score),
        }
        search |= {"source": _ids("source", source), "target": _ids("target", target)}
        with Listener("metapath", self._shows_progress) as listener:
            columns, types = self._session.metapath(listener, json.dumps(search))
        id_types = dict(zip(("source", "target"), map(self._id_types.get, types), strict=True))
        return finished(result_of(columns), id_types)

    def close(self) -> None:
        """Ends the workers."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"<superstep_graph.Network of {', '.join(f'{a}:{b}' for a, b, _ in self._relations)}>"
        )
