"""What several processes cost and save: start-up, checkpoints, memory, encryption and barriers."""

import shutil
from dataclasses import replace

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


def checkpoints(bench: Bench) -> None:
    folder = bench.scratch / "checkpoints"
    outputs = [bench.scratch / "plain.tsv", bench.scratch / "saving.tsv"]
    flags: list[Argument] = ["--checkpoint-dir", folder, "--checkpoint-every", 10]

    def saving() -> Run:
        shutil.rmtree(folder, ignore_errors=True)
        return PAGERANK.contender(bench, outputs[1], "-w", 2, *flags)()

    plain, saved = bench.in_turns(PAGERANK.contender(bench, outputs[0], "-w", 2), saving)
    require_same(*outputs)
    bench.report(
        "compute with a checkpoint every 10 supersteps", computing(saved), computing(plain)
    )
    bench.report("the same, whole process", elapsed(saved), elapsed(plain))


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
    "transport": transport,
    "barriers": barriers,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
