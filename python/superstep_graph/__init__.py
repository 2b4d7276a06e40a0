"""Graph algorithms and vertex programs on DataFrames, from one thread to a cluster.

>>> import pyarrow as pa, superstep_graph as ss
>>> graph = ss.Graph(pa.table({"src": [1, 2], "dst": [2, 3]}))
>>> graph.pagerank(top=1)["vertex"].to_pylist()
[3]
"""

from ._errors import (
    ClusterError,
    FileError,
    InputError,
    MemoryLimitError,
    SuperstepError,
    SuperstepWarning,
    UsageError,
)
from ._graph import Graph, connect
from ._native import __version__
from ._network import Network

__all__ = [
    "ClusterError",
    "FileError",
    "Graph",
    "InputError",
    "MemoryLimitError",
    "Network",
    "SuperstepError",
    "SuperstepWarning",
    "UsageError",
    "__version__",
    "connect",
]
