"""What the author of a program gets: the guide's PageRank, and the three message encodings."""

import json
from functools import partial

import numpy as np

from .harness import Bench, require, run


def guide(bench: Bench) -> None:
    graph, example = bench.rmat(21), bench.example("pagerank")
    outputs = [bench.scratch / "guide.tsv", bench.scratch / "built-in.tsv"]
    stats = bench.scratch / "guide.json"

    def from_the_guide() -> float:
        run(example, graph, "-w", 2, "-q", "-o", outputs[0], "--stats", stats)
        return float(json.loads(stats.read_text())["compute_seconds"])

    def built_in() -> float:
        done = bench.superstep("pagerank", graph, "--iterations", 20, "-w", 2, "-o", outputs[1])
        return float(done.stats["compute_seconds"])

    ours, theirs = bench.in_turns(from_the_guide, built_in)
    found, expected = (np.loadtxt(path, skiprows=1) for path in outputs)
    require(np.allclose(found, expected, rtol=1e-9, atol=0), "ranks")
    bench.report("the guide's PageRank against the built-in, compute", ours, theirs, 1.1)


def encodings(bench: Bench) -> None:
    example = bench.example("encodings", "--features", "superstep/abomonation")
    launch = partial(run, bench.binary, "launch", "-n", 2, "-w", 1, "--", example)
    forms, vertices = ("serde", "plain", "abomonation"), 500 if bench.quick else 20_000
    runs = bench.in_turns(*(partial(launch, form, vertices) for form in forms))
    figures = [[done.stdout.split() for done in of_form] for of_form in runs]
    require(len({row[2] for rows in figures for row in rows}) == 1, "checksums")
    for column, (measure, unit, scale) in enumerate([("compute", "s", 1), ("sent", "MB", 1e6)]):
        serde, *others = ([float(row[column]) / scale for row in rows] for rows in figures)
        for form, values in zip(forms[1:], others, strict=True):
            bench.report(f"{form} against serde, {measure}", values, serde, None, unit)


def main() -> None:
    bench = Bench(__doc__, ["guide", "encodings"])
    if "guide" in bench.parts:
        guide(bench)
    if "encodings" in bench.parts:
        encodings(bench)


if __name__ == "__main__":
    main()
