"""What the author of a program gets: the examples, topology changes and message encodings."""

import contextlib
import os
import signal
import statistics
import subprocess
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..harness.answers import read, require, require_same
from ..harness.bench import Bench
from ..harness.runs import Argument, Run, computing, elapsed, peaks, run
from ..harness.workbench import first_vertex
from ..harness.workloads import WORKLOADS


def guide(bench: Bench) -> None:
    example = bench.example("pagerank")
    outputs = [bench.scratch / "guide.tsv", bench.scratch / "built-in.tsv"]
    ours, theirs = bench.in_turns(
        partial(bench.superstep, bench.rmat(21), "-w", 2, "-o", outputs[0], binary=example),
        WORKLOADS["pagerank"].contender(bench, outputs[1], "-w", 2),
    )
    require_same(*outputs)
    bench.report(
        "the guide's PageRank against the built-in, compute", computing(ours), computing(theirs)
    )


def against_built_in(
    bench: Bench, name: str, ours: Sequence[Argument], theirs: Sequence[Argument]
) -> list[Path]:
    """Times an example and a command with these arguments, and returns their outputs."""
    outputs = [bench.scratch / f"{side}.tsv" for side in (name, "built-in")]
    runs = bench.in_turns(
        partial(bench.superstep, *ours, "-w", 2, "-o", outputs[0], binary=bench.example(name)),
        partial(bench.superstep, *theirs, "-w", 2, "-o", outputs[1]),
    )
    for measure, figure in (("text to answer", elapsed), ("compute", computing)):
        title = f"`{name}` against `{theirs[0]}`, {measure}"
        bench.report(title, figure(runs[0]), figure(runs[1]))
    return outputs


def paths(bench: Bench) -> None:
    graph = bench.rmat(21, "--weights", "1..255")
    flags: list[Argument] = [graph, "--source", first_vertex(graph)]
    require_same(*against_built_in(bench, "shortest_paths", flags, ["sssp", *flags]))


def pairs(bench: Bench) -> None:
    flags: list[Argument] = [bench.public("snap/p2p-Gnutella05.txt"), "--iterations", 3]
    built_in = ["simrank", *flags, "--method", "pairs"]
    require_same(*against_built_in(bench, "pair_simrank", flags, built_in))


def walks(bench: Bench) -> None:
    relation, typed = bench.public("acm/pa.txt"), bench.scratch / "typed.txt"
    links = pd.read_csv(relation, sep=r"\s+", header=None, dtype=str)
    typed.write_text("".join(f"P:{paper} A:{author}\n" for paper, author in links.to_numpy()))
    flags: list[Argument] = ["--path", "APA", "--walks", 2 if bench.quick else 40]
    built_in = ["walk", "--relation", f"P:A={relation}", *flags]
    outputs = against_built_in(bench, "metapath_walk", [typed, "--undirected", *flags], built_in)
    ours, theirs = (pd.Series(it.read_text().split()).value_counts(True) for it in outputs)
    require(ours.sub(theirs, fill_value=0).abs().sum() < 0.3, "the visits of each vertex")


def partitioned_pairs(bench: Bench) -> None:
    graph, outputs = bench.rmat(20), [bench.scratch / f"pairs-{count}.tsv" for count in (4, 1)]
    query = f"--method pairs --iterations 1 --source {first_vertex(graph)} -w 1".split()
    four, one = bench.in_turns(
        partial(bench.superstep, "simrank", graph, *query, "-n", 4, "-o", outputs[0]),
        partial(bench.superstep, "simrank", graph, *query, "-o", outputs[1]),
    )
    require_same(*outputs)
    title = "`simrank --method pairs`, one iteration: the largest of 4 processes against one"
    bench.report(title, peaks(four), peaks(one), "MiB")


def changes(bench: Bench) -> None:
    graph, output = bench.rmat(20), bench.scratch / "degrees.tsv"
    grow = partial(bench.superstep, graph, "-w", 2, "-o", output, binary=bench.example("growing"))
    (runs,) = bench.in_turns(grow)
    edges, steps = runs[0].stats["edges"], runs[0].stats["steps"]
    added = sum(step["active_vertices"] for step in steps[1:])
    require(np.sum(read(output)[1]) == edges + added, "the number of edges")

    def seconds(done: Run) -> list[float]:
        first_worker = (step["workers"][0] for step in done.stats["steps"])
        return [time["busy_seconds"] + time["waiting_seconds"] for time in first_worker]

    # A program that has changed its graph ends by building it anew, outside any superstep.
    rebuilds = [
        all_of_it - sum(seconds(it)) for it, all_of_it in zip(runs, computing(runs), strict=True)
    ]
    adding = [statistics.median(seconds(done)[1::2]) for done in runs]
    bench.report("a superstep that adds 100 edges, against a rebuild", adding, rebuilds)


def stealing(bench: Bench) -> None:
    """The second process is stopped for three quarters of the time."""
    example, blocks = bench.example("primes"), 100 if bench.quick else 2000
    launch: list[Argument] = [bench.binary, "launch", "-n", 2, "-w", 1, "--", example, "-q"]

    def slowed(*flags: str) -> tuple[float, bytes]:
        command = map(str, [*launch, "--blocks", blocks, "--size", 2000, *flags])
        started, output = time.perf_counter(), bench.scratch / "primes.tsv"
        with subprocess.Popen([*command, "-o", output]) as process:
            while process.poll() is None:
                lists = Path(f"/proc/{process.pid}/task").glob("*/children")
                with contextlib.suppress(OSError, IndexError):
                    second = sorted(int(pid) for it in lists for pid in it.read_text().split())[1]
                    os.kill(second, signal.SIGSTOP)
                    time.sleep(0.015)
                    os.kill(second, signal.SIGCONT)
                time.sleep(0.005)
        return time.perf_counter() - started, output.read_bytes()

    ours, theirs = bench.in_turns(slowed, partial(slowed, "--no-stealing"))
    require(ours[0][1] == theirs[0][1], "the primes")
    title = "fork-join with one of two processes at a quarter of its speed, against no stealing"
    bench.report(title, [it[0] for it in ours], [it[0] for it in theirs])


def encodings(bench: Bench) -> None:
    example = bench.example("encodings", "--features", "superstep/abomonation")
    launch = partial(run, bench.binary, "launch", "-n", 2, "-w", 1, "--", example)
    forms, vertices = ("serde", "plain", "abomonation"), 500 if bench.quick else 20_000
    runs = bench.in_turns(*(partial(launch, form, vertices) for form in forms))
    printed = [[done.stdout.split() for done in of_form] for of_form in runs]
    require(len({row[2] for rows in printed for row in rows}) == 1, "checksums")
    for column, (measure, unit, scale) in enumerate([("compute", "s", 1), ("sent", "MB", 1e6)]):
        serde, *others = ([float(row[column]) / scale for row in rows] for rows in printed)
        for form, values in zip(forms[1:], others, strict=True):
            bench.report(f"{form} against serde, {measure}", values, serde, unit)


if __name__ == "__main__":
    parts = (guide, paths, pairs, walks, partitioned_pairs, changes, stealing, encodings)
    Bench.run_parts(__doc__, {part.__name__.replace("_", "-"): part for part in parts})
