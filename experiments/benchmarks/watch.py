"""`superstep watch` against running the ordinary command again, on two public graphs.

A batch removes five random edges and adds five, each from the source of one random edge to the
target of another, so busy vertices change most often. The graphs are unpacked first, which spares
the ordinary command that time. `latency` compares the median batch, and the first, with the
ordinary command. `memory` compares a long run of batches with a short one.
"""

import gzip
import math
import random
import subprocess
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import Argument, Run, elapsed, peaks

GRAPHS = ("soc-Slashdot0902", "web-NotreDame")
ALGORITHMS = ("bfs", "sssp", "wcc", "pagerank", "followees")

Edge = tuple[str, str, int]


@dataclass(frozen=True)
class Case:
    """An algorithm on a graph, with batches of updates and the graph that they leave."""

    title: str
    algorithm: str
    options: Sequence[Argument]
    before: Path
    batches: Sequence[str]
    after: Path


def write_edges(path: Path, edges: Sequence[Edge], weighted: bool) -> Path:
    path.write_text("".join(f"{line(edge, weighted)}\n" for edge in edges))
    return path


def line(edge: Edge, weighted: bool) -> str:
    return "\t".join(map(str, edge if weighted else edge[:2]))


def read_pairs(bench: Bench, graph: str) -> list[list[str]]:
    if bench.quick:
        text = bench.rmat(18).read_text()
    else:
        text = gzip.decompress(bench.public(f"snap/{graph}.txt.gz").read_bytes()).decode()
    return [row.split() for row in text.splitlines() if row[:1].isdigit()]


def prepare(bench: Bench, graph: str, algorithm: str, batches: int) -> Case:
    """Only `sssp` gets weights, from 1 to 255. Searches start at the vertex with most out-edges."""
    draw = random.Random(0)
    first = [(a, b, draw.randint(1, 255)) for a, b in read_pairs(bench, graph)]
    busiest = [vertex for vertex, _ in Counter(edge[0] for edge in first).most_common(10)]
    edges, changes = list(first), []
    for _ in range(5 * batches):
        at = draw.randrange(len(edges))
        added = (draw.choice(first)[0], draw.choice(first)[1], draw.randint(1, 255))
        changes.append((edges[at], added))
        edges[at] = added

    weighted = algorithm == "sssp"
    lines = [f"-\t{line(a, weighted)}\n+\t{line(b, weighted)}\n" for a, b in changes]
    options = {
        "bfs": ["--source", busiest[0]],
        "sssp": ["--source", busiest[0]],
        "followees": [word for user in busiest for word in ("--user", user)],
    }
    return Case(
        f"{algorithm}, {graph}",
        algorithm,
        options.get(algorithm, []),
        write_edges(bench.scratch / "before", first, weighted),
        ["".join(lines[at : at + 5]) + "\n" for at in range(0, len(lines), 5)],
        write_edges(bench.scratch / "after", edges, weighted),
    )


def ordinary(bench: Bench, case: Case) -> Run:
    command = ["recommend"] * (case.algorithm == "followees") + [case.algorithm]
    return bench.superstep(*command, case.after, *case.options)


def watch(bench: Bench, case: Case, batches: int) -> Run:
    updates = bench.scratch / "updates"
    updates.write_text("".join(case.batches[:batches]))
    return bench.superstep(
        "watch", case.algorithm, case.before, *case.options, "--updates", updates
    )


def check(case: Case, watched: str, fresh: str) -> None:
    """Requires that the printed changes add up to the ordinary command's result."""
    found = dict(row.split("\t", 1)[1].rsplit("\t", 1) for row in watched.splitlines()[1:])
    found = {key: value for key, value in found.items() if value}
    expected = dict(row.rsplit("\t", 1) for row in fresh.splitlines()[1:])
    tolerance = 1e-3 if case.algorithm == "pagerank" else 0
    require(
        found.keys() == expected.keys()
        and all(
            math.isclose(float(found[k]), float(expected[k]), rel_tol=tolerance) for k in found
        ),
        case.title,
    )


def latency(bench: Bench, case: Case) -> None:
    watched, first, fresh = bench.in_turns(
        lambda: watch(bench, case, len(case.batches)),
        lambda: watch(bench, case, 0),
        lambda: ordinary(bench, case),
    )
    check(case, watched[0].stdout, fresh[0].stdout)
    bench.report(
        f"{case.title}: median batch",
        [1000 * run.stats["update_latency_seconds"]["p50"] for run in watched],
        [1000 * run.seconds for run in fresh],
        "ms",
    )
    bench.report(f"{case.title}: first batch", elapsed(first), elapsed(fresh))
    bench.report(f"{case.title}: first batch's memory", peaks(first), peaks(fresh), "MiB")


def resident_after(bench: Bench, case: Case, marks: Sequence[int]) -> list[float]:
    """The resident MiB of one run after each of these numbers of batches, sent one at a time."""
    words = ["watch", case.algorithm, case.before, *case.options, "--updates", "-", "--acknowledge"]
    command = [str(word) for word in (bench.binary, *words, "--quiet")]
    sizes, latest = [], {}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        assert run.stdin and run.stdout
        header = run.stdout.readline()
        for number, batch in enumerate(["", *case.batches]):
            run.stdin.write(batch)
            run.stdin.flush()
            for row in run.stdout:
                if row.rstrip("\t\n") == str(number):
                    break
                latest[row[row.index("\t") : row.rindex("\t")]] = row
            if number in marks:
                status = Path(f"/proc/{run.pid}/status").read_text()
                sizes.append(int(status.split("VmRSS:")[1].split()[0]) / 1024)
    check(case, header + "".join(latest.values()), ordinary(bench, case).stdout)
    return sizes


def memory(bench: Bench, case: Case) -> None:
    many = len(case.batches)
    early, late = resident_after(bench, case, (many // 100, many))
    title = f"{case.title}: memory after {many} batches, against {many // 100}"
    bench.report(title, [late], [early], "MiB")


def on_each_graph(
    measure: Callable[[Bench, Case], None], algorithm: str, batches: int, bench: Bench
) -> None:
    for graph in ("R-MAT",) if bench.quick else GRAPHS:
        measure(bench, prepare(bench, graph, algorithm, 100 if bench.quick else batches))


PARTS: dict[str, Callable[[Bench], None]] = {
    f"{measure.__name__}-{name}": partial(on_each_graph, measure, name, batches)
    for measure, batches in ((latency, 300), (memory, 100_000))
    for name in ALGORITHMS
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
