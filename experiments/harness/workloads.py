"""The commands and generated graphs on which threads, builds and the GAP suite are compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .answers import require_same
from .bench import Bench
from .runs import Argument, Run
from .workbench import first_vertex

ITERATIONS = 20


@dataclass(frozen=True)
class Workload:
    """A command of the product on a generated graph."""

    title: str
    algorithm: str
    graph: Callable[[Bench], Path]
    options: Sequence[Argument] = ()

    def contender(
        self, bench: Bench, output: Path, *flags: Argument, binary: Path | None = None
    ) -> Callable[[], Run]:
        graph = self.graph(bench)
        source = ["--source", first_vertex(graph)] if self.algorithm in ("bfs", "sssp") else []
        words = [self.algorithm, graph, *source, *self.options, "-o", output, *flags]
        return partial(bench.superstep, *words, binary=binary)

    def in_turns(
        self, bench: Bench, *settings: str, peers: Sequence[Callable[[], Run]] = ()
    ) -> list[list[Run]]:
        """The runs with each set of flags, whose answers must agree, then those of `peers`."""
        outputs = {flags: bench.scratch / f"{self.algorithm} {flags}.tsv" for flags in settings}
        ours = [self.contender(bench, outputs[flags], *flags.split()) for flags in settings]
        runs = bench.in_turns(*ours, *peers)
        require_same(*outputs.values())
        return runs


def rmat(scale: int, *more: Argument) -> Callable[[Bench], Path]:
    return lambda bench: bench.rmat(scale, *more)


WORKLOADS = {
    "pagerank": Workload("PageRank", "pagerank", rmat(21), ("--iterations", ITERATIONS)),
    "bfs": Workload("BFS, undirected", "bfs", rmat(21), ("--undirected",)),
    "directed-bfs": Workload("BFS, directed", "bfs", rmat(21)),
    "sssp": Workload("SSSP", "sssp", rmat(21, "--weights", "1..255")),
    "grid": Workload("SSSP on the grid", "sssp", Bench.grid),
    "wcc": Workload("WCC", "wcc", rmat(21)),
    "triangles": Workload("triangles", "triangles", rmat(18)),
}
