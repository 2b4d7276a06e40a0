"""A BSP cost model of PageRank: work, bytes and barriers, fitted to runs and then projected.

A run costs `a * edges + b * values + g * bytes` for one worker's share of each, and `l` a barrier.
Values are vertices run and messages sent after combining. An edge costs more for each doubling of a
worker's targets beyond what the cache holds. Barriers between threads and between processes have a
cost each. The first sweep is fitted, and the second checks the fit.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from .runner import Measured
from .tables import number, table

TERMS = (
    "an edge",
    "the same, for each doubling past the cache",
    "a vertex or message",
    "a byte sent",
    "a barrier of threads",
    "a barrier of processes",
)
# The targets whose sums fill half of a second-level cache of 1 MiB.
CACHED_TARGETS = 1 << 16
# The chance that an R-MAT edge has a 0 in any one bit of its source, or of its target.
SKEW = 0.76
MESSAGE_BYTES = 8
# A ghost's id, its two accumulators, its place in the owner's list, and its message on both sides.
GHOST_BYTES = 8 + 16 + 4 + 16
# The adjacency, and the dense layout where nearly every edge is a row of its own.
EDGE_BYTES = 4 + 4


def doublings(targets: float) -> float:
    """How far one worker's targets have outgrown the cache."""
    return math.log2(max(1, targets / CACHED_TARGETS))


def amounts(result: Measured) -> list[float]:
    """How much of each term one worker had in a run."""
    workers, steps = result.figure("workers"), result.figure("supersteps")
    threads = result.figure("processes") == 1
    edges = result.figure("edges") * (steps - 1) / workers
    return [
        edges,
        edges * doublings(result.figure("messages") / (steps - 1) / workers),
        (result.figure("active_vertices") + result.figure("messages")) / workers,
        result.figure("superstep_bytes") / workers,
        steps * (threads and workers > 1),
        steps * (not threads),
    ]


def fit(results: Sequence[Measured]) -> NDArray[np.float64]:
    """The costs, none negative, with the least relative error."""
    terms = np.array([np.array(amounts(r)) / r.median("compute") for r in results])
    scales = np.maximum(terms.max(axis=0), 1e-300)
    return np.asarray(nnls(terms / scales, np.ones(len(results)))[0] / scales, dtype=np.float64)


def reached(scale: int, edges: float) -> float:
    """The distinct ids that so many R-MAT ends are expected to hit."""
    chances = ((ones, SKEW ** (scale - ones) * (1 - SKEW) ** ones) for ones in range(scale + 1))
    return sum(math.comb(scale, ones) * -math.expm1(-edges * p) for ones, p in chances)


def messages(scale: int, edges: float, workers: float) -> float:
    """In one superstep, after combining: one for each target of each worker."""
    return workers * reached(scale, edges / workers)


def check(costs: NDArray[np.float64], results: Sequence[Measured]) -> str:
    rows = []
    for result in results:
        measured, predicted = result.median("compute"), float(costs @ amounts(result))
        sent = result.figure("messages") / (result.figure("supersteps") - 1)
        expected = messages(
            result.case.variables["scale"], result.figure("edges"), result.figure("workers")
        )
        label = result.case.label(["scale", "edge_factor", "processes", "workers"])
        errors = [f"{a / b - 1:+.0%}" for a, b in ((predicted, measured), (expected, sent))]
        rows.append([label, number(measured), number(predicted), *errors])
    return table(
        ["held-out run", "measured (s)", "predicted (s)", "error", "error in messages"], rows
    )


def projection(costs: NDArray[np.float64], assumed: Mapping[str, Any]) -> str:
    edges, rows = assumed["edges"], []
    scale = round(math.log2(edges / 16))
    for hosts in assumed["hosts"]:
        workers = hosts * assumed["workers_per_host"]
        sent = messages(scale, edges, workers)
        crossing = sent * MESSAGE_BYTES * (hosts - 1) / hosts
        values = reached(scale, 2 * edges) + sent
        work = costs[:4] @ [edges, edges * doublings(sent / workers), values, crossing] / workers
        wire = crossing / hosts / (assumed["gigabits"] * 1e9 / 8)
        # A worker sends every other a header, and a process tells every other of its progress.
        barrier = costs[5] * (workers - 1) + 2 * assumed["latency"]
        times = {"work": work, "the network": wire, "barriers": barrier}
        memory = (edges * EDGE_BYTES + sent * GHOST_BYTES) / hosts / 1e9
        figures = [sent / edges, *times.values(), sum(times.values()), memory]
        rows.append([str(hosts), *map(number, figures), max(times, key=lambda name: times[name])])
    headings = ["hosts", "messages an edge", "work (s)", "network (s)", "barrier (s)"]
    return (
        f"**Projected, not measured:** one superstep on {edges:.0e} R-MAT edges, with"
        f" {assumed['workers_per_host']} workers a host, links of {assumed['gigabits']} Gbit/s and"
        f" a latency of {assumed['latency'] * 1e6:g} µs.\n\n"
    ) + table([*headings, "in all (s)", "GB a host", "bound by"], rows)


def markdown(
    fitted: Sequence[Measured], held_out: Sequence[Measured], assumed: Mapping[str, Any]
) -> str:
    costs = fit(fitted)
    prices = table(["cost of", *TERMS], [["ns", *(number(cost * 1e9) for cost in costs)]])
    parts = [f"### The model, fitted to {len(fitted)} cases\n", prices, check(costs, held_out)]
    return "\n".join([*parts, projection(costs, assumed)])
