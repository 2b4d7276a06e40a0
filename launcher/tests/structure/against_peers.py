"""Checks the command against NetworkX: against_peers.py BINARY CHECK [ARGUMENT...]"""

import gzip
import itertools
import math
import random
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import igraph
import networkx as nx

SHAPES = ("-w 1", "-w 3", "-n 2 -w 2")


class Case:
    """A random graph with loops, repeats, ties and isolated vertices, in a file and in NetworkX."""

    def __init__(self, seed: int, size: int, edges: int, undirected: bool) -> None:
        draw = random.Random(seed)
        ids = draw.sample(range(10 * size), size)
        lines = [(*draw.choices(ids[3:], k=2), draw.randint(1, 6) / 2) for _ in range(edges)]
        lines += [(b, a, 3.0) for a, b, _ in lines[::9]] + [(a, b, 1.0) for a, b, _ in lines[::7]]
        Path("g.txt").write_text("".join(f"{a} {b} {weight}\n" for a, b, weight in lines))
        Path("vertices.txt").write_text("".join(f"{vertex}\n" for vertex in ids))
        self.flags = f"g.txt --vertices vertices.txt {SHAPES[seed % 3]}"
        self.flags += " --undirected" * undirected
        # With the lightest of repeated edges, and undirected with their sum.
        self.graph = nx.Graph() if undirected else nx.DiGraph()
        self.summed = nx.Graph()
        self.graph.add_nodes_from(ids)
        self.summed.add_nodes_from(ids)
        for a, b, weight in sorted(lines, key=lambda line: -line[2]):
            if a != b:
                self.graph.add_edge(a, b, weight=weight)
                before = self.summed.get_edge_data(a, b, {"weight": 0})["weight"]
                self.summed.add_edge(a, b, weight=before + weight)
        self.sources = sorted(draw.sample(ids, 11))
        Path("sources.txt").write_text("".join(f"{vertex}\n" for vertex in self.sources))

    def check(self, command: str, expected: Mapping[Any, float], tolerance: float = 1e-9) -> None:
        """The rows are the keys of `expected`, in that order unless they are single vertices."""
        rows = superstep(f"{command} {self.flags}")[0]
        keys = [int(row[0]) if len(row) == 2 else (int(row[0]), int(row[1])) for row in rows]
        wanted = sorted(expected) if len(rows[0]) == 2 else list(expected)
        assert keys == wanted, (command, self.flags, keys, wanted)
        for key, row in zip(keys, rows, strict=True):
            is_close = math.isclose(float(row[-1]), expected[key], rel_tol=1e-9, abs_tol=tolerance)
            assert is_close, (command, self.flags, row, expected[key])


def cases() -> Iterator[Case]:
    for seed, (size, edges) in enumerate([(40, 60), (90, 300), (150, 330), (70, 90), (80, 200)]):
        yield Case(seed, size, edges, undirected=seed in (1, 3))
    yield Case(5, 100, 160, undirected=True)


def superstep(arguments: str) -> tuple[list[list[str]], str]:
    done = subprocess.run([sys.argv[1], *arguments.split()], capture_output=True, text=True)
    assert done.returncode == 0, (arguments, done.stderr)
    return [line.split("\t") for line in done.stdout.splitlines()[1:]], done.stderr


def centrality() -> None:
    for case in cases():
        graph = case.graph
        case.check("betweenness", nx.betweenness_centrality(graph, normalized=False))
        weighted = nx.betweenness_centrality(graph, weight="weight")
        case.check("betweenness --weighted --normalize", weighted)
        case.check("closeness", nx.closeness_centrality(graph))
        case.check("harmonic", nx.harmonic_centrality(graph))
        case.check("katz --alpha 0.05", nx.katz_centrality(graph, 0.05, tol=1e-13), 1e-8)
        eigenvector = nx.eigenvector_centrality(graph, 100_000, 1e-13)
        case.check("eigenvector --tolerance 1e-11 --max-iterations 100000", eigenvector, 1e-7)


def distances() -> None:
    for case, (flag, weight) in (
        (c, w) for c in cases() for w in [("", None), ("--weighted", "weight")]
    ):
        pairs = {
            (source, vertex): distance
            for source in case.sources
            for vertex, distance in sorted(
                nx.shortest_path_length(case.graph, source, weight=weight).items()
            )
        }
        case.check(f"distances --sources sources.txt {flag}", pairs)
        nearest = {
            v: (s, d) for (s, v), d in sorted(pairs.items(), key=lambda p: (-p[1], -p[0][0]))
        }
        expected = {(s, v): d for v, (s, d) in sorted(nearest.items())}
        case.check(f"distances --sources sources.txt --nearest {flag}", expected)


def similar() -> None:
    for case in cases():
        graph = case.summed
        pairs = list(itertools.combinations(sorted(graph), 2))
        common = {pair: len(list(nx.common_neighbors(graph, *pair))) for pair in pairs}
        common = {pair: count for pair, count in common.items() if count}
        degrees = {(a, b): (graph.degree[a], graph.degree[b]) for a, b in common}
        jaccard = {(a, b): score for a, b, score in nx.jaccard_coefficient(graph, common)}
        for measure, expected in {
            "jaccard": jaccard,
            "adamic-adar": {(a, b): score for a, b, score in nx.adamic_adar_index(graph, common)},
            "common": common,
            "overlap": {pair: k / min(degrees[pair]) for pair, k in common.items()},
            "cosine": {pair: k / math.sqrt(math.prod(degrees[pair])) for pair, k in common.items()},
        }.items():
            case.check(f"similar --measure {measure}", expected)
        both = jaccard | {(b, a): score for (a, b), score in jaccard.items()}
        ranked = sorted(both.items(), key=lambda item: (-item[1], item[0]))
        best = [[it for it in ranked if it[0][0] == s and it[1] >= 0.1][:3] for s in case.sources]
        flags = "--sources sources.txt --top 3 --min-score 0.1"
        case.check(f"similar {flags}", dict(itertools.chain(*best)))


def stated_modularity(log: str) -> float:
    return float(log.split("modularity: ")[1].split()[0])


def communities() -> None:
    settings = [("leiden", None, 1), ("leiden", "weight", 1.5), ("louvain", "weight", 0.7)]
    for case, (command, weight, resolution) in ((c, s) for c in cases() for s in settings):
        flags = f"--resolution {resolution} {'--weighted' * bool(weight)} {case.flags}"
        rows, log = superstep(f"{command} {flags}")
        groups = nx.utils.groups({int(vertex): int(label) for vertex, label in rows})
        assert all(label == min(group) for label, group in groups.items()), flags
        if command == "leiden":
            assert all(nx.is_connected(case.summed.subgraph(it)) for it in groups.values()), flags
        found = nx.community.modularity(case.summed, groups.values(), weight, resolution)
        assert abs(found - stated_modularity(log)) < 1e-6, (flags, found, log)
        theirs = nx.community.louvain_communities(case.summed, weight, resolution, seed=1)
        least = 0.96 * nx.community.modularity(case.summed, theirs, weight, resolution)
        assert found > least, (command, flags, found, least)


def leiden_on(path: str, reference: str) -> None:
    """On a public graph, on which igraph's Leiden reaches the modularity `reference`."""
    rows, log = superstep(f"leiden {path} -w 2")
    assert rows == superstep(f"leiden {path} -n 3 -w 1")[0]
    places = {row[0]: place for place, row in enumerate(rows)}
    labels = [places[row[1]] for row in rows]
    with (gzip.open if path.endswith(".gz") else open)(path, "rt") as file:
        edges = [[places[end] for end in line.split()] for line in file if line[0] != "#"]
    found = igraph.Graph(len(rows), edges).simplify().modularity(labels)
    assert abs(found - stated_modularity(log)) < 1e-6 and found >= 0.99 * float(reference), found
    inner = igraph.Graph(len(rows), [(a, b) for a, b in edges if labels[a] == labels[b]])
    assert len(inner.connected_components()) == len(set(labels))


if __name__ == "__main__":
    checks: list[Callable[..., None]] = [centrality, distances, similar, communities, leiden_on]
    {check.__name__: check for check in checks}[sys.argv[2]](*sys.argv[3:])
