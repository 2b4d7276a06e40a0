"""Running commands, alone and in turns, with their time and peak memory."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Argument = str | int | float | Path


@dataclass(frozen=True)
class Run:
    """One finished command."""

    seconds: float
    peak_bytes: int
    stdout: str
    stats: Mapping[str, Any]

    @property
    def shuffle_bytes(self) -> int:
        return sum(job["shuffle_bytes"] for job in self.stats.get("jobs", []))


def run(*command: Argument, env: Mapping[str, str] | None = None) -> Run:
    """Runs a command, and ends the benchmark if it fails."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        try:
            process = subprocess.Popen(words, stdout=output, env={**os.environ, **(env or {})})
        except OSError as cause:
            sys.exit(f"error: cannot run {words[0]}: {cause.strerror}")
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            process.terminate()
            process.wait()
            raise
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            sys.exit(f"error: {' '.join(words)} ended with status {process.returncode}")
        output.seek(0)
        return Run(seconds, usage.ru_maxrss * 1024, output.read(), {})


def interleave(contenders: Iterable[Iterable[T]]) -> list[list[T]]:
    """Each contender's results, taken one from each in turn, so that drift affects all alike."""
    by_contender = zip(*itertools.zip_longest(*contenders), strict=True)
    return [[result for result in results if result is not None] for results in by_contender]


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Confines the commands that start inside it to `count` cores."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def figures(runs: Sequence[Run], key: str, unit: float = 1) -> list[float]:
    """One of the statistics of each run, in multiples of `unit`."""
    return [done.stats[key] / unit for done in runs]


def computing(runs: Sequence[Run]) -> list[float]:
    return figures(runs, "compute_seconds")


def loading(runs: Sequence[Run]) -> list[float]:
    return figures(runs, "load_seconds")


def elapsed(runs: Sequence[Run]) -> list[float]:
    return [done.seconds for done in runs]


def peaks(runs: Sequence[Run], unit: float = 1 << 20) -> list[float]:
    """The peak memory of each run, by default in MiB."""
    return [done.peak_bytes / unit for done in runs]
