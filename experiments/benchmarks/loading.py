"""Loading: what detection, weights and text ids cost, and how time and memory grow with size."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from .harness import Argument, Bench, Run, require, run

UNDETECTED = ("--format", "edges", "--no-header", "--delimiter", "tab", "--encoding", "utf-8")


def rewritten(graph: Path, tag: str, change: Callable[[bytes], bytes]) -> Path:
    """A copy of `graph` with `change` made to each run of whole lines, made once."""
    copy = graph.with_suffix(f".{tag}.txt")
    if not copy.exists():
        draft = copy.with_suffix(".draft")
        with graph.open("rb") as source, draft.open("wb") as target:
            while lines := source.read(1 << 24):
                target.write(change(lines + source.readline()))
        draft.rename(copy)
    return copy


def prefixed(graph: Path, prefix: str) -> Path:
    """The same graph with `prefix` before each id."""
    mark = prefix.encode()

    def change(lines: bytes) -> bytes:
        return mark + lines.replace(b"\t", b"\t" + mark).replace(b"\n", b"\n" + mark)[: -len(mark)]

    return rewritten(graph, re.sub(r"\W", "", prefix), change)


def load(bench: Bench, graph: Path, *flags: Argument) -> Callable[[], Run]:
    return lambda: bench.superstep("info", graph, "-w", 2, *flags)


def loading(runs: Sequence[Run]) -> list[float]:
    return [done.stats["load_seconds"] for done in runs]


def require_same_graph(*contenders: Sequence[Run]) -> None:
    def counts(done: Run) -> list[str]:
        return re.findall(r"^(?:vertices|edges|self_loops|repeated_edges)\t.*", done.stdout, re.M)

    expected = counts(contenders[0][0])
    same = all(counts(done) == expected for runs in contenders for done in runs)
    require(same and len(expected) == 4, "counts of vertices and edges")


def integers(bench: Bench) -> None:
    graph = bench.rmat(21)
    detected, told, weighted = bench.in_turns(
        load(bench, graph),
        load(bench, graph, *UNDETECTED),
        load(bench, bench.rmat(21, "--weights", "1..255")),
    )
    require_same_graph(detected, told)
    bench.report("load, all detected against all given", loading(detected), loading(told), 1.1)
    bench.report("load, with weights against without", loading(weighted), loading(detected), None)


def peer(bench: Bench) -> None:
    graph, binary = bench.rmat(21), bench.peer("graph-engine")
    answer = bench.scratch / "ranks.tsv"
    ours, theirs = bench.in_turns(
        lambda: bench.superstep("pagerank", graph, "--iterations", 1, "-w", 2, "-o", answer),
        lambda: run(binary, "pagerank", graph, answer, "unsorted", 1),
    )
    measure = "text to one iteration's ranks, against the graph crate"
    bench.report(measure, [done.seconds for done in ours], [done.seconds for done in theirs], None)


def text(bench: Bench, scale: int, prefix: str, target: float | None) -> None:
    graph = bench.rmat(scale)
    words, numbers = bench.in_turns(
        load(bench, prefixed(graph, prefix), "--no-header"), load(bench, graph)
    )
    require_same_graph(words, numbers)
    bench.report(
        f"load, ids like {prefix}123 against 123", loading(words), loading(numbers), target
    )


def growth(bench: Bench) -> None:
    scale = 10 if bench.quick else 17
    small = bench.generated("rmat", "--scale", scale, "--edge-factor", 16)
    large = bench.generated("rmat", "--scale", scale + 3, "--edge-factor", 20)
    for ids, graphs in (
        ("integer", [large, small]),
        ("text", [prefixed(large, "v"), prefixed(small, "v")]),
    ):
        more, fewer = bench.in_turns(*(load(bench, graph, "--no-header") for graph in graphs))
        require(more[0].stats["edges"] == 10 * fewer[0].stats["edges"], "counts of edges")
        bench.report(f"ten times the edges, {ids} ids: load", loading(more), loading(fewer), 13)
        peaks = [[done.stats["peak_rss_bytes"] / 2**20 for done in runs] for runs in (more, fewer)]
        bench.report(f"ten times the edges, {ids} ids: memory", peaks[0], peaks[1], 11, "MiB")


def main() -> None:
    bench = Bench(__doc__, ["integers", "peer", "text", "urls", "growth"])
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    if "integers" in bench.parts:
        integers(bench)
    if "peer" in bench.parts:
        peer(bench)
    if "text" in bench.parts:
        text(bench, 21, "v", 3)
        text(bench, 20, "customer_", 3)
    if "urls" in bench.parts:
        text(bench, 20, "https://example.org/wiki/", 3)
    if "growth" in bench.parts:
        growth(bench)


if __name__ == "__main__":
    main()
