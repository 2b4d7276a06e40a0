"""What every benchmark needs: the binaries, generated inputs, timing in turns, a table of ratios.

Times on a shared machine drift, so contenders run in turns and only their ratio is reported.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

ROOT = Path(__file__).resolve().parents[2]
T = TypeVar("T")
Argument = str | int | float | Path


@dataclass(frozen=True)
class Run:
    """One finished command."""

    seconds: float
    peak_bytes: int
    stdout: str
    stats: Mapping[str, Any]


def run(*command: Argument, env: Mapping[str, str] | None = None) -> Run:
    """Runs a command, and ends the benchmark if it fails."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, env={**os.environ, **(env or {})})
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            sys.exit(f"error: {' '.join(words)} ended with status {process.returncode}")
        output.seek(0)
        return Run(seconds, usage.ru_maxrss * 1024, output.read(), {})


def require(agreed: bool, what: str) -> None:
    """Ends the benchmark unless the contenders' answers agree."""
    if not agreed:
        sys.exit(f"error: the answers differ: {what}")


class Workbench:
    """The binaries and the inputs."""

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--quick", action="store_true", help="tiny inputs, to check it works")
        parser.add_argument("--no-build", action="store_true", help="use the binaries as they are")
        parser.add_argument("--profile", default="release", help="the cargo profile to build with")
        inputs = ROOT / "target" / "benchmark-inputs"
        parser.add_argument("--inputs", type=Path, default=inputs, help="keeps generated inputs")

    def __init__(self, options: argparse.Namespace) -> None:
        self.quick: bool = options.quick
        self.inputs: Path = options.inputs
        self._build: bool = not options.no_build
        self._profile: str = options.profile
        self._scratch = tempfile.TemporaryDirectory(prefix="superstep-benchmark-")
        self.scratch = Path(self._scratch.name)
        self.inputs.mkdir(parents=True, exist_ok=True)
        self.binary = self._built(ROOT, "superstep", "--workspace")

    def _built(self, package: Path, name: str, *flags: str) -> Path:
        if self._build:
            manifest = package / "Cargo.toml"
            where = ("--manifest-path", manifest, "--target-dir", ROOT / "target")
            run("cargo", "build", "--profile", self._profile, "--quiet", *where, *flags)
        return ROOT / "target" / ("debug" if self._profile == "dev" else self._profile) / name

    def peer(self, name: str) -> Path:
        """A binary of the package in experiments/peers."""
        return self._built(ROOT / "experiments" / "peers", name, "--bin", name)

    def example(self, name: str, *flags: str) -> Path:
        """One of the library's examples."""
        return self._built(ROOT, f"examples/{name}", "--workspace", "--example", name, *flags)

    def superstep(self, *arguments: Argument) -> Run:
        """Runs the product, with its statistics."""
        stats = self.scratch / "stats.json"
        done = run(self.binary, *arguments, "--quiet", "--stats", stats)
        figures = json.loads(stats.read_text())
        # The peak that `run` sees is never below this script's own size; the product's is exact.
        return Run(done.seconds, figures["peak_rss_bytes"], done.stdout, figures)

    def generated(self, *arguments: Argument, ending: str = "txt") -> Path:
        """The output of `superstep generate` with these arguments, made once."""
        name = "_".join(str(word).lstrip("-") for word in arguments)
        path = self.inputs / f"{name}.{ending}"
        if not path.exists():
            self.superstep("generate", *arguments, "-o", path)
        return path

    def kept(self, name: str, write: Callable[[Path], object]) -> Path:
        """An input that `write` makes once, whole or not at all."""
        path = self.inputs / name
        if not path.exists():
            draft = path.with_name(f"{name}.draft")
            write(draft)
            draft.rename(path)
        return path


class Bench(Workbench):
    """The command line and the report of one benchmark."""

    def __init__(self, description: str | None, parts: Sequence[str]) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--only", action="append", choices=parts, help="run this part alone")
        parser.add_argument("--repeats", type=int, default=5, help="turns for each contender")
        parser.add_argument("--data", type=Path, help="the folder of public graphs")
        Workbench.add_arguments(parser)
        options = parser.parse_args()
        super().__init__(options)
        self.parts: Sequence[str] = options.only or parts
        self.repeats: int = 1 if self.quick else options.repeats
        self._data: Path | None = options.data
        print("| measure | Superstep | against | ratio | target |\n|---|---|---|---|---|")

    @classmethod
    def run_parts(
        cls, description: str | None, parts: Mapping[str, Callable[[Self], None]]
    ) -> None:
        """Runs those of `parts` that the command line asks for."""
        bench = cls(description, list(parts))
        for part in bench.parts:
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

    def in_turns(self, *contenders: Callable[[], T]) -> list[list[T]]:
        """Each contender's results, from running them one after another, again and again."""
        turns = [[contender() for contender in contenders] for _ in range(self.repeats)]
        return [list(results) for results in zip(*turns, strict=True)]

    def report(
        self,
        measure: str,
        ours: Sequence[float],
        theirs: Sequence[float],
        target: float | None,
        unit: str = "s",
    ) -> None:
        """Prints both medians, the median of each turn's ratio, and the most that it should be."""
        ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
        verdict = "" if target is None else f"{target:g}" + (" (missed)" if ratio > target else "")
        medians = " | ".join(f"{statistics.median(side):.4g} {unit}" for side in (ours, theirs))
        print(f"| {measure} | {medians} | {ratio:.3g} | {verdict} |", flush=True)
