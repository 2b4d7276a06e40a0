"""Checking that contenders give the same answer."""

import filecmp
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# The relative difference that other numbers of workers may cause, by adding floats in other orders.
RELATIVE = 1e-9
# The `graph` crate and GraphX iterate in ways of their own, and leak the rank of sinks. After 20
# iterations, and scaled to add up to 1, their ranks are this close to ours in the L1 norm.
OTHER_ITERATION = 0.02


def read(path: Path) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """A result's keys, and its last column."""
    with path.open("rb") as file:
        matrix = file.read(2) == b"%%"
    if matrix:
        table = pd.read_csv(path, sep=" ", comment="%", header=None)
    else:
        table = pd.read_csv(path, sep="\t", keep_default_na=False, low_memory=False)
    return table.iloc[:, :-1], table.iloc[:, -1]


def same(found: "pd.Series[Any]", expected: "pd.Series[Any]", relative: float) -> bool:
    """Whether two columns are equal, or to within rounding if they hold fractions."""
    kinds = {found.dtype.kind, expected.dtype.kind}
    if "f" in kinds and kinds <= {"f", "i", "u"}:
        return bool(np.allclose(found, expected, relative, 0, equal_nan=True))
    return bool(found.equals(expected))


def agree(
    found: Path,
    expected: Path,
    relative: float = RELATIVE,
    own_iteration: bool = False,
    top: bool = False,
) -> bool:
    if filecmp.cmp(found, expected, shallow=False):
        return True
    (keys, values), (expected_keys, expected_values) = read(found), read(expected)
    if own_iteration:
        # These peers have a row for every id up to the largest.
        ranks = values.set_axis(pd.Index(keys.iloc[:, 0])).reindex(expected_keys.iloc[:, 0])
        distance = np.abs(ranks.to_numpy() / ranks.sum() - expected_values.to_numpy()).sum()
        return bool(distance < OTHER_ITERATION)
    if top:
        # Rounding decides between scores that tie, so the last key may differ.
        keys, expected_keys = keys.iloc[:, :-1], expected_keys.iloc[:, :-1]
    if keys.shape != expected_keys.shape:
        return False
    columns = [(keys.iloc[:, at], expected_keys.iloc[:, at]) for at in range(keys.shape[1])]
    return all(same(*pair, relative) for pair in [*columns, (values, expected_values)])


def require(agreed: bool, what: str) -> None:
    """Ends the benchmark unless the contenders' answers agree."""
    if not agreed:
        sys.exit(f"error: the answers differ: {what}")


def require_same(first: Path, *others: Path) -> None:
    """Ends the benchmark unless these results agree."""
    for other in others:
        require(agree(other, first), f"{first.name} and {other.name}")
