"""What several processes cost and save: start-up, checkpoints, memory, encryption and barriers."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..harness.answers import require_same
from ..harness.bench import Bench
from ..harness.runs import Argument, Run, computing, elapsed, figures, peaks
from ..harness.workloads import WORKLOADS, Workload

PAGERANK = replace(WORKLOADS["pagerank"], options=("--iterations", 40))


def overhead(done: Run) -> float:
    """The time of the whole command that is not loading, computing or writing."""
    phases: float = sum(done.stats[f"{phase}_seconds"] for phase in ("load", "compute", "write"))
    return done.seconds - phases


def processes(bench: Bench) -> None:
    one, four = PAGERANK.in_turns(bench, "-w 2", "-n 4 -w 1")
    bench.report("largest of 4 processes, against one", peaks(four), peaks(one), "MiB")
    outside = [[overhead(done) for done in runs] for runs in (four, one)]
    bench.report("time around the run, 4 processes against one", outside[0], outside[1])


def start_up(bench: Bench) -> None:
    """Connecting counts as loading in the statistics, so it shows alone only on a tiny graph."""
    tiny = Workload("BFS", "bfs", lambda bench: bench.generated("grid", "--size", 2))
    one, four = tiny.in_turns(bench, "-n 1", "-n 4")
    bench.report("an empty run, 4 processes against one", elapsed(four), elapsed(one))


def checkpoint_cost(
    bench: Bench, title: str, folder: Path, *shape: Argument, binary: Path | None = None
) -> None:
    """Compares runs with and without checkpoints in `folder`."""
    outputs = [bench.scratch / "plain.tsv", bench.scratch / "saving.tsv"]
    flags: list[Argument] = ["--checkpoint-dir", folder, "--checkpoint-every", 10]

    def saving() -> Run:
        for part in bench.scratch.rglob("*.checkpoint"):
            part.unlink()
        return PAGERANK.contender(bench, outputs[1], *shape, *flags, binary=binary)()

    without = PAGERANK.contender(bench, outputs[0], *shape, binary=binary)
    plain, saved = bench.in_turns(without, saving)
    require_same(*outputs)
    bench.report(f"compute with {title}", computing(saved), computing(plain))
    bench.report("the same, whole process", elapsed(saved), elapsed(plain))


def checkpoints(bench: Bench) -> None:
    folder = bench.scratch / "checkpoints"
    checkpoint_cost(bench, "a checkpoint every 10 supersteps", folder, "-w", 2)


def second_copies(bench: Bench) -> None:
    disks = bench.scratch / "disks"
    os.environ.update(BINARY=str(bench.binary), DISKS=str(disks))
    title = "a checkpoint and its second copy every 10 supersteps, on 2 processes"
    script = Path(__file__).with_name("two-disks")
    checkpoint_cost(bench, title, Path("saved"), "-w", 1, binary=script)
    first, second = (sorted(os.listdir(disks / disk / "saved")) for disk in "01")
    if not first or first != second:
        sys.exit("error: the two folders do not both hold every part")


def transport(bench: Bench) -> None:
    threads, clear, sealed = PAGERANK.in_turns(bench, "-w 2", "-n 2 -w 1", "-n 2 -w 1 --encrypt")
    bench.report("compute on 2 processes, against 2 threads", computing(clear), computing(threads))
    bench.report("compute with `--encrypt`, against without", computing(sealed), computing(clear))


def barriers(bench: Bench) -> None:
    length = 1000 if bench.quick else 50_000
    path = bench.edge_list(f"path_{length}.txt", lambda: np.arange(length)[:, None] + np.arange(2))
    threads, apart = Workload("BFS", "bfs", lambda _: path).in_turns(bench, "-w 2", "-n 2 -w 1")
    steps = [figures(runs, "compute_seconds", length / 1e6) for runs in (apart, threads)]
    bench.report("a tiny superstep on 2 processes, against 2 threads", steps[0], steps[1], "µs")


PARTS = {
    "start-up": start_up,
    "processes": processes,
    "checkpoints": checkpoints,
    "second-copies": second_copies,
    "transport": transport,
    "barriers": barriers,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
