"""A BSP cost model of PageRank: work, bytes and barriers, fitted to runs and then projected.

A run's work is a cost for each edge, each vertex, each byte between processes and each meeting at
a barrier, and is shared among the cores. An edge costs more for each doubling of the vertices
beyond what the cache holds. Between hosts, a link then takes its time for the bytes. The threads
of a process combine their messages, so those depend on the processes alone. The first sweep is
fitted, and the others check the fit.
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
    "a vertex",
    "a byte sent",
    "a thread at a barrier",
    "a process for each other at a barrier",
)
# The vertices whose values fill half of a second-level cache of 1 MiB.
CACHED_VERTICES = 1 << 16
# The chance that an R-MAT edge has a 0 in any one bit of its source, or of its target.
SKEW = 0.76
MESSAGE_BYTES = 8
# A ghost's id, its two accumulators, its place in the owner's list, and its message on both sides.
GHOST_BYTES = 8 + 16 + 4 + 16
# The adjacency, and the dense layout where nearly every edge is a row of its own.
EDGE_BYTES = 4 + 4


def superstep(
    edges: float, vertices: float, sent: float, processes: float, threads: float
) -> list[float]:
    """How much of each term all workers have in one superstep."""
    doublings = math.log2(max(1, vertices / CACHED_VERTICES))
    waiting = processes * threads * (threads > 1)
    return [edges, edges * doublings, vertices, sent, waiting, processes * (processes - 1)]


def amounts(result: Measured) -> NDArray[np.float64]:
    """How much of each term one core had in a run. The last superstep sends nothing."""
    workers, processes = result.figure("workers"), result.figure("processes")
    steps = result.figure("supersteps") - 1
    sizes = (
        result.figure("edges"),
        result.figure("vertices"),
        result.figure("superstep_bytes") / steps,
    )
    terms = np.array(superstep(*sizes, processes, workers / processes), np.float64)
    return terms * steps / min(workers, result.figure("cores"))


def wire_seconds(sent: float, hosts: float, bits_a_second: float) -> float:
    return 8 * sent / hosts / bits_a_second


def fit(results: Sequence[Measured]) -> NDArray[np.float64]:
    """The costs, none negative, with the least relative error."""
    terms = np.array([amounts(r) / r.median("compute") for r in results])
    scales = np.maximum(terms.max(axis=0), 1e-300)
    return np.asarray(nnls(terms / scales, np.ones(len(results)))[0] / scales, dtype=np.float64)


def reached(scale: int, edges: float) -> float:
    """The distinct ids that so many R-MAT ends are expected to hit."""
    chances = ((ones, SKEW ** (scale - ones) * (1 - SKEW) ** ones) for ones in range(scale + 1))
    return sum(math.comb(scale, ones) * -math.expm1(-edges * p) for ones, p in chances)


def ghosts(scale: int, edges: float, processes: float) -> float:
    """The messages between processes in one superstep: one for each target that another owns."""
    return (processes - 1) * reached(scale, edges / processes)


def check(costs: NDArray[np.float64], results: Sequence[Measured]) -> str:
    rows = []
    for result in results:
        variables, processes = result.case.variables, result.figure("processes")
        sent, steps = result.figure("superstep_bytes"), result.figure("supersteps") - 1
        measured, predicted = result.median("compute"), float(costs @ amounts(result))
        if "hosts" in variables:
            predicted += wire_seconds(sent, processes, 1e6 * variables.get("megabits", 1000))
        expected = MESSAGE_BYTES * ghosts(variables["scale"], result.figure("edges"), processes)
        label = result.case.label(
            ["scale", "hosts" if "hosts" in variables else "processes", "workers"]
        )
        pairs = ((predicted, measured), (expected * steps, sent))
        errors = [f"{a / b - 1:+.0%}" if b else "" for a, b in pairs]
        rows.append([label + "†" * result.is_crowded, number(measured), number(predicted), *errors])
    return table(["held-out run", "measured (s)", "predicted (s)", "error", "error in bytes"], rows)


def projection(costs: NDArray[np.float64], assumed: Mapping[str, Any]) -> str:
    edges, threads, rows = assumed["edges"], assumed["workers_per_host"], []
    scale = round(math.log2(edges / 16))
    for hosts in assumed["hosts"]:
        messages = ghosts(scale, edges, hosts)
        sent = messages * MESSAGE_BYTES
        shares = costs * superstep(edges, reached(scale, 2 * edges), sent, hosts, threads) / hosts
        # A host's first thread meets the others one by one, and then the other hosts.
        times = {
            "work": shares[:4].sum() / threads,
            "the network": wire_seconds(sent, hosts, 1e9 * assumed["gigabits"]),
            "barriers": shares[4:].sum() + 2 * assumed["latency"],
        }
        memory = (edges * EDGE_BYTES + messages * GHOST_BYTES) / hosts / 1e9
        figures = [messages / edges, *times.values(), sum(times.values()), memory]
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
