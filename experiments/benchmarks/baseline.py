"""This build against another, on two threads: whole commands, and their phases and memory."""

import argparse
from functools import partial
from pathlib import Path

from ..harness.answers import require_same
from ..harness.bench import Bench
from ..harness.runs import computing, elapsed, loading, peaks
from ..harness.workloads import WORKLOADS, Workload


class BaselineBench(Bench):
    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        Bench.add_arguments(parser)
        parser.add_argument("--baseline", type=Path, required=True, help="the other superstep")

    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__(options)
        self.baseline: Path = options.baseline.absolute()


def compare(workload: Workload, bench: BaselineBench) -> None:
    outputs = [bench.scratch / f"{workload.algorithm}-{side}.tsv" for side in ("ours", "baseline")]
    ours, theirs = bench.in_turns(
        workload.contender(bench, outputs[0], "-w", 2),
        workload.contender(bench, outputs[1], "-w", 2, binary=bench.baseline),
    )
    require_same(*outputs)
    for name, figure in (("text to answer", elapsed), ("loading", loading), ("compute", computing)):
        bench.report(f"{workload.title}: {name}", figure(ours), figure(theirs))
    bench.report(f"{workload.title}: peak memory", peaks(ours), peaks(theirs), "MiB")


if __name__ == "__main__":
    parts = {name: partial(compare, workload) for name, workload in WORKLOADS.items()}
    BaselineBench.run_parts(__doc__, parts)
