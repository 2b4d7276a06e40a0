"""Memory and traffic over the time of a run on this machine, from Linux's counters."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

INTERVAL = 0.02
# The seconds since the start, the memory of all processes, and the bytes on the loopback so far.
Sample = tuple[float, int, int]


def resident_below(process: int) -> int:
    """The resident bytes of the descendants of `process`."""
    total = 0
    # A process may end at any moment.
    with suppress(OSError):
        for children in Path(f"/proc/{process}/task").glob("*/children"):
            for child in children.read_text().split():
                pages = int(Path(f"/proc/{child}/statm").read_text().split()[1])
                total += pages * os.sysconf("SC_PAGE_SIZE") + resident_below(int(child))
    return total


def loopback_bytes() -> int:
    return int(Path("/proc/net/dev").read_text().partition(" lo:")[2].split()[0])


@contextmanager
def sampled(is_wanted: bool) -> Iterator[list[Sample]]:
    """Samples the commands that start inside it."""
    samples: list[Sample] = []
    if not is_wanted:
        yield samples
        return
    ended, started, before = threading.Event(), time.perf_counter(), loopback_bytes()

    def sample() -> None:
        while not ended.wait(INTERVAL):
            held, sent = resident_below(os.getpid()), loopback_bytes() - before
            samples.append((time.perf_counter() - started, held, sent))

    (sampler := threading.Thread(target=sample)).start()
    try:
        yield samples
    finally:
        ended.set()
        sampler.join()
