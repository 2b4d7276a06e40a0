"""Whether a sweep's results bear out its claims."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from .description import ExperimentError, Sweep
from .runner import Measured

# Values count as level if the largest is at most this many times the smallest.
LEVEL = 2


def has_shape(shape: str, values: Sequence[float]) -> bool:
    steps = [b - a for a, b in itertools.pairwise(values)]
    return {
        "rises": all(step > 0 for step in steps),
        "falls": all(step < 0 for step in steps),
        "dips": min(values) < min(values[0], values[-1]),
        "level": max(values) <= LEVEL * min(values),
        "swings": min(steps, default=0) < 0 < max(steps, default=0),
        "starts lowest": values[0] < min(values[1:], default=values[0]),
        "starts highest": values[0] > max(values[1:], default=values[0]),
    }[shape]


def has_order(order: Sequence[Any], values: Mapping[Any, float]) -> bool:
    """Whether each setting, or list of settings, lies below the next."""
    try:
        groups = [[values[it] for it in (of if isinstance(of, list) else [of])] for of in order]
    except KeyError as cause:
        way_out = f"choose among {[*values]}"
        raise ExperimentError(f"the order of a claim has {cause}", way_out) from cause
    return all(max(lower) < min(higher) for lower, higher in itertools.pairwise(groups))


def verdicts(
    claim: Mapping[str, Any], sweep: Sweep, results: Sequence[Measured]
) -> dict[str, bool]:
    """Whether the claim holds, for each series that it is about."""
    along, where = claim.get("along", sweep.x), claim.get("where", {})
    others = [it for it in [*sweep.series, sweep.x] if it and it != along and it not in where]
    series: dict[str, dict[Any, float]] = {}
    for result in results:
        if where.items() <= result.case.variables.items():
            value = result.median(claim.get("measure", "compute"))
            series.setdefault(result.case.label(others), {})[result.case.variables.get(along)] = (
                value
            )
    if not series:
        raise ExperimentError(f"no case has {where}", "correct the claim's `where`")
    return {
        name: has_order(claim["order"], values)
        if "order" in claim
        else has_shape(claim["shape"], [*values.values()])
        for name, values in series.items()
    }
