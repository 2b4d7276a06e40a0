"""From what `Graph` is given to the command's arguments, and the tables that those name."""

import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._errors import InputError, UsageError
from ._results import IdType
from ._tables import Table, first_named, one_type

EDGES, VERTICES = "<edges>", "<vertices>"


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def flags(options: Mapping[str, Any]) -> list[str]:
    """Keywords as long flags. A list repeats its flag, and None and False leave it out."""
    words = []
    for keyword, value in options.items():
        flag = "--" + keyword.replace("_", "-")
        for item in value if isinstance(value, list | tuple) else [value]:
            if item is not None and item is not False:
                words.append(
                    flag if item is True else f"{flag}={os.fspath(item) if is_path(item) else item}"
                )
    return words


@dataclass
class Input:
    """The options of the command, where `EDGES` and `VERTICES` stand for tables in memory."""

    path: str
    options: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)
    id_type: IdType | None = None
    may_have_weights: bool = True

    def arguments(self, paths: Mapping[str, str]) -> list[str]:
        """With the tables at these `paths`."""
        vertices = self.options.get("vertices")
        options = {**self.options, "vertices": paths.get(str(vertices), vertices)}
        return [*flags(options), "--", paths.get(self.path, self.path)]


def _attributes(rows: Iterable[Mapping[Any, Any]], taken: Iterable[str]) -> dict[str, list[Any]]:
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row if name not in taken)
    return {str(name): [row.get(name) for row in rows] for name in names}


def _of_networkx(graph: Any, weight: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    if not all(isinstance(node, str | int | np.integer) for node in graph):
        raise InputError(
            "the graph has nodes that are neither whole numbers nor text",
            "relabel them, as with networkx.convert_node_labels_to_integers",
        )
    rows = list(graph.edges(data=True))
    edges = {"source": [row[0] for row in rows], "target": [row[1] for row in rows]}
    edges |= _attributes((row[2] for row in rows), edges)
    if (title := weight or "weight") in edges:
        edges[title] = [1 if value is None else value for value in edges[title]]
    return edges, {"vertex": list(graph), **_attributes(graph.nodes.values(), ["vertex"])}


def _of_matrix(matrix: Any, undirected: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a matrix of shape {matrix.shape} is not square", "give an adjacency matrix"
        )
    rows = matrix.tocsr()
    entries = rows.tocoo()
    # A symmetric matrix lists each undirected edge twice.
    kept = entries.row <= entries.col if undirected and (rows != rows.T).nnz == 0 else slice(None)
    edges = {"source": entries.row[kept], "target": entries.col[kept], "weight": entries.data[kept]}
    return edges, {"vertex": np.arange(matrix.shape[0])}


def _edge_table(edges: Any, source: str | None, target: str | None, weight: str | None) -> Input:
    table = Table.of(edges, "edges")
    if source is None and target is None and weight is None:
        weight = first_named(table.given, ["weight"])
    source = source or first_named(table.given, ["source", "src", "from"])
    target = target or first_named(table.given, ["target", "dst", "to"])
    spare = (title for title in table.given if title not in (source, target, weight))
    source, target = source or next(spare, "source"), target or next(spare, "target")
    ends = {"source": source, "target": target}
    types = {f"the column {title!r}": table.take_ids(title, role) for role, title in ends.items()}
    if weight is not None:
        table.take_weights(weight)
    table.take_properties()
    columns = "1,2" if weight is None else "1,2,3"
    return Input(EDGES, {"columns": columns}, {EDGES: table}, one_type(types), weight is not None)


def _add_vertices(found: Input, vertices: Any) -> None:
    if is_path(vertices):
        found.options["vertices"] = os.path.abspath(vertices)
        return
    is_list = isinstance(vertices, list | tuple | range) or getattr(vertices, "ndim", 2) == 1
    table = Table.of({"vertex": vertices} if is_list else vertices, "vertices")
    title = first_named(table.given, ["vertex", "id", "node"]) or next(iter(table.given), "vertex")
    own = table.take_ids(title, "vertex", as_title="vertex")
    table.take_properties()
    found.id_type = one_type({"edges": found.id_type, "vertices": own})
    found.options["vertices"], found.tables[VERTICES] = VERTICES, table


def input_of(
    edges: Any,
    columns: tuple[str | None, str | None, str | None],
    vertices: Any,
    options: Mapping[str, Any],
) -> Input:
    """The input for `edges` with these `columns`: the source, the target and the weight."""
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    own_vertices, options = None, dict(options)
    if networkx is not None and isinstance(edges, networkx.Graph):
        options["undirected"] = options.get("undirected") or not edges.is_directed()
        edges, own_vertices = _of_networkx(edges, columns[2])
    elif sparse is not None and sparse.issparse(edges):
        edges, own_vertices = _of_matrix(edges, bool(options.get("undirected")))
    if is_path(edges):
        found = Input(os.path.abspath(edges), {})
        if any(columns):
            named = [columns[0] or "1", columns[1] or "2", *filter(None, columns[2:])]
            found.options["columns"] = ",".join(named)
    else:
        if "columns" in options:
            raise UsageError("columns applies to a file", "give source, target and weight")
        found = _edge_table(edges, *columns)
    found.options |= options
    if (vertices := own_vertices if vertices is None else vertices) is not None:
        _add_vertices(found, vertices)
    return found
