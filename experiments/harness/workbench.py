"""The binaries that contend, and the inputs, which are generated once and kept."""

import argparse
import json
import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .arguments import ROOT
from .runs import Argument, Run, run


def first_vertex(graph: Path) -> str:
    """The source of the first edge, which in a skewed graph reaches most of it."""
    return str(pd.read_csv(graph, sep=r"\s+", comment="#", header=None, nrows=1).iloc[0, 0])


class Workbench:
    """The binaries and the inputs."""

    def __init__(self, options: argparse.Namespace) -> None:
        # These end a run as Ctrl-C does, which leaves no scratch files and no test hosts.
        for ending in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(ending) == signal.SIG_DFL:
                signal.signal(ending, signal.default_int_handler)
        self.quick: bool = options.quick
        self.inputs: Path = options.inputs.absolute()
        self._build: bool = not options.no_build
        self._profile: str = options.profile
        self._scratch = tempfile.TemporaryDirectory(prefix="superstep-benchmark-")
        self.scratch = Path(self._scratch.name)
        self.inputs.mkdir(parents=True, exist_ok=True)
        binary: Path = options.binary or self._built(ROOT, "superstep")
        self.binary = binary.absolute()

    def _built(self, package: Path, name: str, *flags: str) -> Path:
        if self._build:
            print(f"building {name}, if it has changed", file=sys.stderr)
            manifest = package / "Cargo.toml"
            where = ("--manifest-path", manifest, "--target-dir", ROOT / "target")
            run("cargo", "build", "--profile", self._profile, "--quiet", *where, *flags)
        return ROOT / "target" / ("debug" if self._profile == "dev" else self._profile) / name

    def peer(self, name: str) -> Path:
        """A binary of the package in experiments/peers."""
        return self._built(ROOT / "experiments" / "peers", name, "--bin", name)

    def example(self, name: str, *flags: str) -> Path:
        """One of the library's examples."""
        return self._built(ROOT, f"examples/{name}", "--example", name, *flags)

    def superstep(
        self, *arguments: Argument, binary: Path | None = None, through: Sequence[Argument] = ()
    ) -> Run:
        """Runs the product, or another binary with its flags, and reads its statistics."""
        stats = self.scratch / "stats.json"
        stats.unlink(missing_ok=True)
        done = run(*through, binary or self.binary, *arguments, "--quiet", "--stats", stats)
        if not stats.exists():
            way_out = "build it on superstep::cli, which takes --stats"
            sys.exit(f"error: the program has written no statistics\n  help: {way_out}")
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

    def edge_list(self, name: str, edges: Callable[[], NDArray[np.int64]]) -> Path:
        """A kept input with a line for each row of `edges()`."""
        return self.kept(
            name,
            lambda draft: pd.DataFrame(edges()).to_csv(draft, sep=" ", header=False, index=False),
        )
