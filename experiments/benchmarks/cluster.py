"""What several processes cost and save: start-up, checkpoints, memory, encryption and barriers."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .harness import Argument, Bench, Run, require

ITERATIONS = 40


def measured(runs: Sequence[Run], key: str) -> list[float]:
    return [done.stats[key] for done in runs]


def require_same_ranks(first: Path, second: Path) -> None:
    both = [np.loadtxt(path, skiprows=1) for path in (first, second)]
    require(np.allclose(both[0], both[1], rtol=1e-9, atol=0), f"{first.name} and {second.name}")


def pagerank(bench: Bench, output: str, *flags: Argument) -> Run:
    command: list[Argument] = ["pagerank", bench.rmat(21), "--iterations", ITERATIONS]
    return bench.superstep(*command, "-o", bench.scratch / output, *flags)


def overhead(done: Run) -> float:
    """The time of the whole command that is not loading, computing or writing."""
    phases: float = sum(done.stats[f"{phase}_seconds"] for phase in ("load", "compute", "write"))
    return done.seconds - phases


def processes(bench: Bench) -> None:
    one, four = bench.in_turns(
        lambda: pagerank(bench, "one.tsv", "-w", 2),
        lambda: pagerank(bench, "four.tsv", "-n", 4, "-w", 1),
    )
    require_same_ranks(bench.scratch / "one.tsv", bench.scratch / "four.tsv")
    peaks = [[size / 2**20 for size in measured(runs, "peak_rss_bytes")] for runs in (four, one)]
    bench.report("largest of 4 processes, against one", peaks[0], peaks[1], 0.45, "MiB")
    added = [overhead(a) - overhead(b) for a, b in zip(four, one, strict=True)]
    bench.report("time that `-n 4` adds around the run, against 0.3 s", added, [0.3] * len(one), 1)


def start_up(bench: Bench) -> None:
    """Meeting counts as loading in the statistics, so it shows alone only on a tiny graph."""
    graph = bench.generated("grid", "--size", 2)
    one, four = bench.in_turns(
        lambda: bench.superstep("bfs", graph, "--source", 0),
        lambda: bench.superstep("bfs", graph, "--source", 0, "-n", 4),
    )
    require(one[0].stdout == four[0].stdout, "depths")
    added = [a.seconds - b.seconds for a, b in zip(four, one, strict=True)]
    bench.report("time that `-n 4` adds to an empty run, against 0.3 s", added, [0.3] * len(one), 1)


def checkpoints(bench: Bench) -> None:
    folder = bench.scratch / "checkpoints"

    def saving() -> Run:
        shutil.rmtree(folder, ignore_errors=True)
        flags: list[Argument] = ["--checkpoint-dir", folder, "--checkpoint-every", 10]
        return pagerank(bench, "saving.tsv", "-w", 2, *flags)

    plain, saved = bench.in_turns(lambda: pagerank(bench, "plain.tsv", "-w", 2), saving)
    require_same_ranks(bench.scratch / "plain.tsv", bench.scratch / "saving.tsv")
    computing = [measured(runs, "compute_seconds") for runs in (saved, plain)]
    bench.report("compute with a checkpoint every 10 supersteps", computing[0], computing[1], 1.15)
    whole = [[done.seconds for done in runs] for runs in (saved, plain)]
    bench.report("the same, whole process", whole[0], whole[1], 1.15)


def transport(bench: Bench) -> None:
    threads, clear, sealed = bench.in_turns(
        lambda: pagerank(bench, "threads.tsv", "-w", 2),
        lambda: pagerank(bench, "clear.tsv", "-n", 2, "-w", 1),
        lambda: pagerank(bench, "sealed.tsv", "-n", 2, "-w", 1, "--encrypt"),
    )
    for other in ("clear.tsv", "sealed.tsv"):
        require_same_ranks(bench.scratch / "threads.tsv", bench.scratch / other)
    times = [measured(runs, "compute_seconds") for runs in (threads, clear, sealed)]
    bench.report("compute on 2 processes, against 2 threads", times[1], times[0], 1.5)
    bench.report("compute with `--encrypt`, against without", times[2], times[1], None)


def barriers(bench: Bench) -> None:
    path = bench.scratch / "path.txt"
    length = 1000 if bench.quick else 50_000
    path.write_text("".join(f"{vertex} {vertex + 1}\n" for vertex in range(length)))
    threads, apart = bench.in_turns(
        lambda: bench.superstep("bfs", path, "--source", 0, "-w", 2),
        lambda: bench.superstep("bfs", path, "--source", 0, "-n", 2, "-w", 1),
    )
    require(threads[0].stdout == apart[0].stdout, "depths")
    steps = [
        [seconds / length * 1e6 for seconds in measured(runs, "compute_seconds")]
        for runs in (apart, threads)
    ]
    bench.report(
        "a tiny superstep on 2 processes, against 2 threads", steps[0], steps[1], None, "µs"
    )


PARTS = {
    "start-up": start_up,
    "processes": processes,
    "checkpoints": checkpoints,
    "transport": transport,
    "barriers": barriers,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
