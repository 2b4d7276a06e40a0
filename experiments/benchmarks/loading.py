"""Loading: what detection, weights and text ids cost, and how time and memory grow with size."""

import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import igraph

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import Argument, Run, elapsed, loading, peaks, run

UNDETECTED = ("--format", "edges", "--no-header", "--delimiter", "tab", "--encoding", "utf-8")
GRAPHML_START = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="w" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="directed">
"""


def prefixed(bench: Bench, graph: Path, prefix: str) -> Path:
    """The same graph with `prefix` before each id."""
    mark, tag = prefix.encode(), re.sub(r"\W", "", prefix)

    def write(draft: Path) -> None:
        with graph.open("rb") as source, draft.open("wb") as target:
            while lines := source.read(1 << 24) + source.readline():
                marked = lines.replace(b"\t", b"\t" + mark).replace(b"\n", b"\n" + mark)
                target.write(mark + marked.removesuffix(mark))

    return bench.kept(f"{graph.stem}.{tag}.txt", write)


def load(bench: Bench, graph: Path, *flags: Argument) -> Callable[[], Run]:
    return lambda: bench.superstep("info", graph, "-w", 2, *flags)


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
    bench.report("load, all detected against all given", loading(detected), loading(told))
    bench.report("load, with weights against without", loading(weighted), loading(detected))


def peer(bench: Bench) -> None:
    graph, binary = bench.rmat(21), bench.peer("graph-engine")
    answer = bench.scratch / "ranks.tsv"
    ours, theirs = bench.in_turns(
        lambda: bench.superstep("pagerank", graph, "--iterations", 1, "-w", 2, "-o", answer),
        lambda: run(binary, "pagerank", graph, answer, "unsorted", 1),
    )
    measure = "text to one iteration's ranks, against the graph crate"
    bench.report(measure, elapsed(ours), elapsed(theirs))


def text(bench: Bench, scale: int, prefix: str) -> None:
    graph = bench.rmat(scale)
    words, numbers = bench.in_turns(
        load(bench, prefixed(bench, graph, prefix), "--no-header"), load(bench, graph)
    )
    require_same_graph(words, numbers)
    bench.report(f"load, ids like {prefix}123 against 123", loading(words), loading(numbers))


def growth(bench: Bench) -> None:
    scale = 10 if bench.quick else 17
    small = bench.generated("rmat", "--scale", scale, "--edge-factor", 16)
    large = bench.generated("rmat", "--scale", scale + 3, "--edge-factor", 20)
    for ids, graphs in (
        ("integer", [large, small]),
        ("text", [prefixed(bench, large, "v"), prefixed(bench, small, "v")]),
    ):
        more, fewer = bench.in_turns(*(load(bench, graph, "--no-header") for graph in graphs))
        require(more[0].stats["edges"] == 10 * fewer[0].stats["edges"], "counts of edges")
        bench.report(f"ten times the edges, {ids} ids: load", loading(more), loading(fewer))
        bench.report(f"ten times the edges, {ids} ids: memory", peaks(more), peaks(fewer), "MiB")


def as_graphml(bench: Bench, graph: Path) -> Path:
    """The same weighted graph, laid out as igraph and NetworkX write GraphML."""

    def write(draft: Path) -> None:
        rows = [line.split() for line in graph.read_text().splitlines() if line[0] != "#"]
        with draft.open("w") as target:
            target.write(GRAPHML_START)
            for vertex in sorted({int(end) for row in rows for end in row[:2]}):
                target.write(f'    <node id="n{vertex}"/>\n')
            for source, end, weight in rows:
                target.write(f'    <edge source="n{source}" target="n{end}">\n')
                target.write(f'      <data key="w">{weight}</data>\n    </edge>\n')
            target.write("  </graph>\n</graphml>\n")

    return bench.kept(f"{graph.stem}.graphml", write)


def graphml(bench: Bench) -> None:
    def generated(scale: int, edge_factor: int) -> Path:
        size = ("--scale", scale - (7 if bench.quick else 0), "--edge-factor", edge_factor)
        return as_graphml(bench, bench.generated("rmat", *size, "--weights", "1..255"))

    large, small = generated(17, 15), generated(14, 12)
    script = "import igraph, sys; print(igraph.Graph.Read_GraphML(sys.argv[1]).ecount())"
    more, fewer, theirs = bench.in_turns(
        load(bench, large), load(bench, small), lambda: run(sys.executable, "-c", script, large)
    )
    edges = more[0].stats["edges"]
    require(edges == int(theirs[0].stdout) == 10 * fewer[0].stats["edges"], "counts of edges")
    measure = f"GraphML of {edges} edges, against igraph {igraph.__version__}"
    bench.report(measure, elapsed(more), elapsed(theirs))
    bench.report("ten times the edges, GraphML: load", loading(more), loading(fewer))


def short_ids(bench: Bench) -> None:
    text(bench, 21, "v")
    text(bench, 20, "customer_")


PARTS: dict[str, Callable[[Bench], None]] = {
    "integers": integers,
    "peer": peer,
    "text": short_ids,
    "urls": lambda bench: text(bench, 20, "https://example.org/wiki/"),
    "growth": growth,
    "graphml": graphml,
}


if __name__ == "__main__":
    Bench.run_parts(__doc__, PARTS)
