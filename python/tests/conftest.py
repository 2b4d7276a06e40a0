import io
import subprocess

import numpy as np
import pandas as pd
import pytest

from superstep_graph._service import command


@pytest.fixture(scope="session")
def edges():
    """A weighted graph with hubs, a repeated edge and a loop."""
    random = np.random.default_rng(7)
    ends = (40 * random.random((2, 160)) ** 2).astype(np.int64)
    frame = pd.DataFrame({"src": [*ends[0], 1, 1, 2], "dst": [*ends[1], 3, 3, 2]})
    return frame.assign(weight=random.permutation(len(frame)) + 1.0)


@pytest.fixture(scope="session")
def by_command():
    """The table that the command writes."""

    def run(*words):
        words = [command(), *map(str, words), "-q", "-w", "2"]
        text = subprocess.run(words, check=True, stdout=subprocess.PIPE, timeout=60).stdout
        return pd.read_csv(io.BytesIO(text), sep="\t")

    return run
