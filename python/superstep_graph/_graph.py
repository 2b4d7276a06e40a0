"""The graph, wherever its workers are."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Self

import pyarrow as pa

from . import _native
from ._algorithms import Algorithms
from ._arrays import ArrayPrograms
from ._errors import UsageError
from ._inputs import input_of
from ._listener import Listener
from ._local import LocalEngine
from ._remote import RemoteEngine
from ._results import IdType, Result, finished
from ._service import Service

# The command's flags that say where its processes run, apart from those that `Graph` names.
LAUNCH_KEYWORDS = ("discover", "key_file", "ssh", "timeout", "encrypt", "shared_files", "retries")


def new_session(workers: int | None, seed: int, memory_limit: str | int | None) -> _native.Session:
    if seed < 0 or (workers is not None and workers < 1):
        raise UsageError(
            "the seed is negative, or workers is below 1", "leave them out for the defaults"
        )
    return _native.Session(workers, seed, None if memory_limit is None else str(memory_limit))


class Graph(Algorithms, ArrayPrograms):
    """A graph that is loaded once. Each algorithm is a method, and returns a `pyarrow.Table`.

    Its workers stay until it is closed or collected. It may be used from several threads, whose
    calls take turns.

    Args:
        edges: A table with an edge in each row: anything with `__arrow_c_stream__`, as pandas,
            Polars, DuckDB and PyArrow give, or a dict of columns. Or else the path of anything
            that the command reads, a SciPy sparse matrix, or a NetworkX graph.
        source, target, weight: The columns. By default the ends are found by their usual names, or
            else are the first two, and a column `weight` has the weights unless the ends are named.
        vertices: A table, path or list of vertices, with their ids first and then any properties.
        undirected: Whether every edge goes both ways.
        workers: Threads in each process. By default the cores, shared among the processes.
        edges_where, vertices_where: Conditions such as "year >= 2020", which all must hold.
        keep: Columns of the vertices to copy into results.
        processes, hostfile: Run on a service of so many processes, or on these hosts.
        memory_limit: The most that a process may hold, such as "4G". Python's own memory counts.
        progress: Whether long calls show theirs, in a terminal or a notebook.
        options: Any other flag of the command for input or for hosts, with `_` for `-`.
    """

    _engine: LocalEngine | RemoteEngine
    _id_type: IdType | None = None
    _shows_progress = True

    def __init__(
        self,
        edges: Any,
        source: str | None = None,
        target: str | None = None,
        weight: str | None = None,
        vertices: Any = None,
        undirected: bool = False,
        workers: int | None = None,
        *,
        simple: bool = False,
        edges_where: str | Sequence[str] = (),
        vertices_where: str | Sequence[str] = (),
        keep: str | Sequence[str] = (),
        processes: int | None = None,
        hostfile: str | PathLike[str] | None = None,
        seed: int = 0,
        memory_limit: str | int | None = None,
        progress: bool = True,
        **options: Any,
    ) -> None:
        launch = {"processes": processes, "hostfile": hostfile}
        launch |= {key: options.pop(key) for key in LAUNCH_KEYWORDS if key in options}
        if options.get("header") is False:
            options["no_header"] = True
        options |= {"undirected": bool(undirected), "simple": bool(simple), "keep": keep}
        options |= {"edges_where": edges_where, "vertices_where": vertices_where}
        given = input_of(edges, (source, target, weight), vertices, options)
        self._id_type, self._shows_progress = given.id_type, progress
        with self._listener("loading") as listener:
            if any(value is not None for value in launch.values()):
                run = {"workers": workers, "seed": seed, "memory_limit": memory_limit}
                service = Service(listener, given, launch | run)
                self._engine = RemoteEngine(service.url, service.token, service)
            else:
                self._engine = LocalEngine(
                    listener, given, new_session(workers, seed, memory_limit)
                )

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._engine.summary().vertices

    @property
    def edge_count(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return self._engine.summary().edges

    @property
    def is_undirected(self) -> bool:
        """Whether every edge goes both ways."""
        return self._engine.summary().is_undirected

    def query(self, query: str, *, mapping: str = "location") -> pa.Table:
        """Answers a traversal, such as 'vertex("30").outgoing().top(10).count()'.

        The columns are `vertex`, `vertex count` or `size`. In this process, the first query reads
        the input again, into temporary files.
        """
        with self._listener("query") as listener:
            return self._finished(self._engine.query(listener, query, mapping))

    def close(self) -> None:
        """Ends the workers, and any service that the graph has started."""
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        try:
            graph = self._engine.summary()
        except (UsageError, ConnectionError):
            return f"<superstep_graph.Graph {self._engine.place}, which is closed or out of reach>"
        kind = (
            "undirected" if graph.is_undirected else "directed"
        ) + ", weighted" * graph.is_weighted
        size = f"{graph.vertices:,} vertices and {graph.edges:,} edges"
        return f"<superstep_graph.Graph of {size}, {kind}, {self._engine.place}>"

    def __reduce__(self) -> str:
        raise TypeError("a Graph cannot be pickled or copied; share a service with connect()")

    def _listener(self, title: str) -> Listener:
        return Listener(title, self._shows_progress)

    def _finished(self, result: Result) -> pa.Table:
        return finished(result, self._id_type)

    def _run(self, name: str, options: Mapping[str, Any]) -> pa.Table:
        if not isinstance(options.get("seed", 0), int) or not 0 <= options.get("seed", 0) < 2**64:
            raise UsageError("the seed is not a whole number from 0 up")
        with self._listener(name) as listener:
            return self._finished(self._engine.run(listener, name, options))

    def _session(self) -> _native.Session:
        if isinstance(self._engine, LocalEngine):
            return self._engine.session
        raise UsageError(
            "array programs run in one process",
            "make the graph without processes, hostfile or connect",
        )


def connect(url: str, token: str, *, progress: bool = True) -> Graph:
    """The graph of a running `superstep serve`. Closing it leaves the service running."""
    graph = Graph.__new__(Graph)
    graph._engine, graph._shows_progress = RemoteEngine(url, token), progress
    graph._engine.summary()
    return graph
