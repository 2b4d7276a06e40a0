"""What the author of a program gets: the guide's PageRank, and the three message encodings."""

from functools import partial

from ..harness.answers import require, require_same
from ..harness.bench import Bench
from ..harness.runs import computing, run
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
    Bench.run_parts(__doc__, {"guide": guide, "encodings": encodings})
