"""Compute time against the GAP benchmark suite, two threads on each side.

GAP drops self-loops and repeated edges as it loads, so Superstep runs with `--simple`. GAP prints
a summary of its answer and not the answer itself, so that summary is what is compared.
"""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..harness.answers import read, require
from ..harness.bench import Bench
from ..harness.runs import Argument, computing, run
from ..harness.workbench import first_vertex
from ..harness.workloads import ITERATIONS, WORKLOADS

# Superstep's value for each vertex id.
Values: TypeAlias = "pd.Series[float]"


def numbers(pattern: str, printed: str) -> list[float]:
    """What the group of `pattern` holds in each line that matches."""
    return [float(word) for word in re.findall(pattern, printed, re.MULTILINE)]


def trial_seconds(printed: str) -> float:
    return min(numbers(r"^Trial Time: +(\S+)", printed))


def same_ranks(ranks: Values, printed: str) -> bool:
    """The iterations, and the five best ranks up to a factor, as GAP leaks the rank of sinks."""
    ids, theirs = numbers(r"^(\d+):", printed), np.array(numbers(r"^\d+:(\S+)", printed))
    candidates = (ranks.loc[[int(vertex) for vertex in ids]], ranks.nlargest(5))
    return len(numbers(r"^ *(\d+) +[\d.]+$", printed)) == ITERATIONS and all(
        np.allclose(ours / ours.sum(), theirs / theirs.sum(), 0.01, 0) for ours in candidates
    )


def same_depths(depths: Values, printed: str) -> bool:
    """The vertices at each depth, which GAP logs after each top-down or bottom-up step."""
    levels = np.bincount(depths[np.isfinite(depths)].astype(int))
    return [*levels, 0] == [1, *numbers(r"^ *(?:td|bu) +(\d+) ", printed)]


def same_reach(distances: Values, printed: str) -> bool:
    return numbers(r"reaches (\d+) nodes", printed) == [np.isfinite(distances).sum()]


def same_components(labels: Values, printed: str) -> bool:
    """Their number and the five largest. To GAP, each unused id is a component too."""
    unused = int(numbers(r"Graph has (\d+) nodes", printed)[0]) - len(labels)
    sizes = [*labels.value_counts(), *[1] * unused]
    largest = numbers(r"^\d+:(\d+)", printed)
    return numbers(r"are (\d+) components", printed) == [len(sizes)] and largest == sizes[:5]


def same_triangles(corners: Values, printed: str) -> bool:
    return numbers(r"^(\d+) triangles", printed) == [corners.sum() / 3]


@dataclass(frozen=True)
class Kernel:
    """GAP's side of a workload."""

    program: str
    agrees: Callable[[Values, str], bool]
    options: Sequence[Argument] = ()
    undirected: bool = False
    # For a kernel that takes weights, the deltas among which its best is sought.
    deltas: Sequence[int] = ()
    # PageRank's verifier demands convergence, and that of triangles is very slow.
    verify: bool = True


KERNELS = {
    "pagerank": Kernel("pr_spmv", same_ranks, ("-i", ITERATIONS, "-t", 0), verify=False),
    "bfs": Kernel("bfs", same_depths, undirected=True),
    "sssp": Kernel("sssp", same_reach, deltas=[2**power for power in range(7)]),
    "grid": Kernel("sssp", same_reach, deltas=[2**power for power in range(6, 16)]),
    "wcc": Kernel("cc", same_components),
    "triangles": Kernel("tc", same_triangles, undirected=True, verify=False),
}


class GapBench(Bench):
    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        Bench.add_arguments(parser)
        parser.add_argument("--gap", type=Path, required=True, help="the folder of GAP's programs")
        parser.add_argument("--fresh", action="store_true", help="seek GAP's best deltas again")

    def __init__(self, options: argparse.Namespace) -> None:
        self._folder: Path = options.gap.absolute()
        self._fresh: bool = options.fresh
        for program in ("converter", *(kernel.program for kernel in KERNELS.values())):
            if not (self._folder / program).is_file():
                way_out = "give --gap the folder that holds GAP's built programs"
                sys.exit(f"error: {self._folder} has no {program}\n  help: {way_out}")
        super().__init__(options)

    def gap(self, program: str, *arguments: Argument) -> str:
        return run(self._folder / program, *arguments, env={"OMP_NUM_THREADS": "2"}).stdout

    def serialized(self, graph: Path, kernel: Kernel) -> Path:
        """The graph in GAP's binary form, which loads far faster than text."""
        weights, both_ways = "w" * bool(kernel.deltas), "s" * kernel.undirected

        def write(draft: Path) -> None:
            # GAP tells formats by their endings.
            link = self.scratch / f"{draft.name}.{weights}el"
            link.symlink_to(graph)
            self.gap("converter", "-f", link, f"-{both_ways}{weights}b", draft)

        return self.kept(f"{graph.stem}{'.undirected' * kernel.undirected}.{weights}sg", write)

    def best_delta(self, graph: Path, kernel: Kernel, arguments: Sequence[Argument]) -> str:
        """The delta with the shortest of five trials. It is kept beside the graph."""

        def seconds(delta: int) -> float:
            return trial_seconds(self.gap(kernel.program, *arguments, "-d", delta, "-n", 5))

        def write(draft: Path) -> None:
            draft.write_text(str(min(kernel.deltas, key=seconds)))

        name = f"{graph.stem}.delta"
        if self._fresh:
            (self.inputs / name).unlink(missing_ok=True)
        return self.kept(name, write).read_text()


def compare(name: str, bench: GapBench) -> None:
    workload, kernel, output = WORKLOADS[name], KERNELS[name], bench.scratch / "ours.tsv"
    graph, title = workload.graph(bench), f"{workload.title}, against `{kernel.program}`"
    arguments = ["-f", bench.serialized(graph, kernel), "-r", first_vertex(graph), *kernel.options]
    if kernel.deltas:
        delta = bench.best_delta(graph, kernel, arguments)
        arguments += ["-d", delta]
        title += f" at delta {delta}"
    # One trial in each process, as Superstep has.
    trial = partial(bench.gap, kernel.program, *arguments, "-n", 1)
    product = workload.contender(bench, output, "--simple", "-w", 2)
    ours, theirs = bench.in_turns(lambda: computing([product()])[0], lambda: trial_seconds(trial()))

    # Logging costs time, so the summary comes from a further run.
    printed = trial("-a", "-l", *["-v"] * kernel.verify)
    require(not kernel.verify or "PASS" in printed, f"{kernel.program} and GAP's own verifier")
    ids, values = read(output)
    require(kernel.agrees(values.set_axis(pd.Index(ids.iloc[:, 0])), printed), title)
    bench.report(f"{title}: compute", ours, theirs)


if __name__ == "__main__":
    GapBench.run_parts(__doc__, {name: partial(compare, name) for name in KERNELS})
