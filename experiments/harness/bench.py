"""A benchmark's command line, and its table of ratios.

Times on a shared machine drift, so contenders run in turns and the table gives their ratio.
"""

import argparse
import statistics
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

from . import arguments
from .runs import Argument, T, interleave, on_cores
from .workbench import Workbench


class Bench(Workbench):
    """One run of a benchmark. A subclass may add arguments."""

    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__(options)
        self.repeats: int = options.repeats or (1 if self.quick else 5)
        self._data: Path | None = options.data

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        arguments.add_shared(parser)

    @classmethod
    def run_parts(
        cls, description: str | None, parts: Mapping[str, Callable[[Self], None]]
    ) -> None:
        """Runs those of `parts` that the command line asks for, on two cores."""
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--only", action="append", choices=[*parts], help="run this part alone")
        cls.add_arguments(parser)
        options = parser.parse_args()
        bench = cls(options)
        print("| measure | Superstep | against | ratio |\n|---|---|---|---|", flush=True)
        # Some peers start a thread for each core that they may use.
        with on_cores(2):
            for part in options.only or parts:
                parts[part](bench)

    def public(self, name: str) -> Path:
        """A file in the folder of public graphs."""
        if self._data is None or not (self._data / name).exists():
            sys.exit(f"error: this part needs {name}\n  help: give its folder with --data")
        return self._data / name

    def rmat(self, scale: int, *more: Argument) -> Path:
        """An R-MAT graph with edge factor 16; a much smaller one in quick mode."""
        scale = scale - 8 if self.quick else scale
        return self.generated("rmat", "--scale", scale, "--edge-factor", 16, *more)

    def grid(self) -> Path:
        """A weighted 1000 x 1000 grid; a much smaller one in quick mode."""
        return self.generated("grid", "--size", 50 if self.quick else 1000, "--weights", "1..255")

    def in_turns(self, *contenders: Callable[[], T]) -> list[list[T]]:
        """Each contender's results, from `repeats` turns."""

        def repeated(contender: Callable[[], T]) -> Iterator[T]:
            return (contender() for _ in range(self.repeats))

        return interleave(map(repeated, contenders))

    def report(
        self, measure: str, ours: Sequence[float], theirs: Sequence[float], unit: str = "s"
    ) -> None:
        """Prints both medians, and the median of the turns' ratios."""
        ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
        medians = " | ".join(f"{statistics.median(side):.4g} {unit}" for side in (ours, theirs))
        print(f"| {measure} | {medians} | {ratio:.3g} |", flush=True)
