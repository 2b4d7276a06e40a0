"""Array programs: Python computes on NumPy arrays, and the engine delivers."""

import json
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import UsageError
from ._listener import Listener
from ._results import Result, result_of

# The engine delivers floats, which hold whole numbers up to this.
EXACT = 2**53
COMBINERS = {"sum": np.add, "min": np.minimum, "max": np.maximum}


def _require_choice(keyword: str, value: object, *choices: object) -> None:
    if value not in choices:
        raise UsageError(
            f"{keyword} cannot be {value!r}", f"choose one of {', '.join(map(repr, choices))}"
        )


def _require_exact(numbers: NDArray[Any]) -> None:
    if numbers.size and not -EXACT < numbers.min() <= numbers.max() < EXACT:
        raise UsageError(
            "whole numbers are exact only below 2**53", "give floats, or use positions for ids"
        )


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


class ArrayPrograms:
    """The base of `Graph`. Every array has an element for each vertex, in the order of `ids`."""

    @property
    def vertex_count(self) -> int:
        raise NotImplementedError

    @property
    def is_undirected(self) -> bool:
        raise NotImplementedError

    def _session(self) -> _native.Session:
        raise NotImplementedError

    def _listener(self, title: str) -> Listener:
        raise NotImplementedError

    def _finished(self, result: Result) -> pa.Table:
        raise NotImplementedError

    @cached_property
    def _vertices(self) -> pa.Table:
        with self._listener("vertices") as listener:
            return self._finished(result_of(self._session().vertices(listener)))

    @cached_property
    def ids(self) -> NDArray[Any]:
        """The id of each vertex."""
        return _frozen(self._vertices["vertex"].to_numpy())

    @cached_property
    def out_degree(self) -> NDArray[np.int64]:
        """The number of each vertex's out-edges, repeats included."""
        return _frozen(self._vertices["out_degree"].to_numpy())

    @cached_property
    def in_degree(self) -> NDArray[np.int64]:
        """The number of each vertex's in-edges, repeats included."""
        return _frozen(self.broadcast(np.ones(self.vertex_count, np.int64)))

    def _for_each_vertex(self, keyword: str, values: ArrayLike) -> NDArray[Any]:
        array = np.asarray(values)
        if array.shape != (self.vertex_count,):
            found = f"length {len(array)}" if array.ndim == 1 else f"shape {array.shape}"
            raise UsageError(
                f"{keyword} has {found}, but the graph has {self.vertex_count} vertices",
                "give one value for each, in the order of graph.ids",
            )
        return array

    def table(self, **columns: ArrayLike) -> pa.Table:
        """The column `vertex`, any labels and kept columns, and then these arrays."""
        table = self._vertices.drop_columns(["out_degree"])
        for title, values in columns.items():
            table = table.append_column(
                title, pa.array(self._for_each_vertex(title, values).copy())
            )
        return table

    def broadcast(
        self,
        values: ArrayLike,
        combine: Literal["sum", "min", "max"] = "sum",
        along: Literal["add", "multiply"] | None = None,
        direction: Literal["out", "in", "both"] = "out",
        where: ArrayLike | None = None,
    ) -> NDArray[Any]:
        """One superstep: each vertex sends its value along its edges, and gets what has come.

        Args:
            values: What each vertex sends. Whole numbers come back as int64 unless `along` is
                given, and anything else as float64.
            combine: How messages merge. A vertex without any gets 0 for a sum, and otherwise
                the largest or the smallest value of the result's type.
            along: How an edge's weight is applied to a message.
            direction: Whether messages follow the edges, go against them, or both.
            where: A mask of the vertices that send. By default all do.
        """
        _require_choice("combine", combine, *COMBINERS)
        _require_choice("along", along, None, "add", "multiply")
        _require_choice("direction", direction, "out", "in", "both")
        session, given = self._session(), self._for_each_vertex("values", values)
        senders = None if where is None else self._for_each_vertex("where", where)
        if given.dtype.kind not in "biuf":
            raise UsageError(f"values has the type {given.dtype}", "give real numbers")
        if senders is not None and senders.dtype != bool:
            raise UsageError(f"where has the type {senders.dtype}", "give a mask of bools")
        is_whole = given.dtype.kind != "f" and along is None
        if is_whole:
            _require_exact(given if senders is None else given[senders])
        # Copies, since other threads run meanwhile and could change the arrays.
        sent = np.array(given, np.float64, order="C")
        mask = None if senders is None else np.array(senders, np.uint8, order="C")

        def deliver(against_edges: bool) -> NDArray[np.float64]:
            delivery = {"combine": combine, "along": along, "against_edges": against_edges}
            received = np.empty(self.vertex_count)
            with self._listener("broadcast") as listener:
                session.broadcast(listener, json.dumps(delivery), sent, mask, received)
            return received

        received = deliver(direction == "in" and not self.is_undirected)
        if direction == "both" and not self.is_undirected:
            received = COMBINERS[combine](received, deliver(True))
        if not is_whole:
            return received
        has_mail, limits = np.isfinite(received), np.iinfo(np.int64)
        _require_exact(received[has_mail])
        whole = np.full(self.vertex_count, limits.max if combine == "min" else limits.min)
        whole[has_mail] = received[has_mail]
        return whole
