"""A graph on workers in this process."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._inputs import Input
from ._listener import Listener
from ._results import Result, result_of


@dataclass(frozen=True)
class Summary:
    vertices: int
    edges: int
    is_undirected: bool
    is_weighted: bool


class LocalEngine:
    place = "in this process"

    def __init__(self, listener: Listener, given: Input, session: _native.Session) -> None:
        # The first query reads the tables again, for their properties.
        self.session, self._tables = session, given.tables
        session.provide(listener, {path: table.buffers() for path, table in given.tables.items()})
        self._summary = Summary(
            *session.load(listener, given.arguments({}), given.may_have_weights)
        )

    def summary(self) -> Summary:
        return self._summary

    def run(self, listener: Listener, name: str, options: Mapping[str, Any]) -> Result:
        own = json.dumps({key: value for key, value in options.items() if key != "seed"})
        return result_of(self.session.run(listener, name, own, options.get("seed")))

    def query(self, listener: Listener, query: str, mapping: str) -> Result:
        return result_of(self.session.query(listener, query, json.dumps(mapping)))

    def close(self) -> None:
        self.session.close()
        self._tables = {}
