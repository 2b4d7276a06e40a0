"""The command line of sweeps, and what it changes in their descriptions."""

import argparse
import hashlib
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..harness import arguments
from ..harness.arguments import ROOT, existing
from . import description
from .description import Description, ExperimentError, Table

PROVIDED = {path.stem: path for path in sorted(ROOT.glob("experiments/descriptions/*.toml"))}
COUNTS = ("workers", "processes")
# The flags that make an experiment another one, with a folder of its own.
VARIATIONS = ("graph", "algorithm", "program", "options", "hostfile", *COUNTS)


class Unsuited(ExperimentError):
    """A sweep cannot run as the command line asks."""


def counts(text: str) -> list[int]:
    return [arguments.count(word.strip()) for word in text.split(",")]


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "experiments/run",
        description="Runs sweeps, and writes a table and a plot for each.",
        epilog="`benchmark NAME` runs a benchmark; `setup` installs all packages.",
    )
    names = f"a TOML file, all, or one of: {', '.join(PROVIDED)}"
    add, what = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("descriptions", nargs="+", metavar="DESCRIPTION", help=names)
    add("--graph", type=existing, help="run on this graph, in any format")
    add("--hostfile", type=existing, help="run on these hosts, which are filled in order")
    add("--workers", type=counts, metavar="1,2,4", help="threads; with a hostfile, workers in all")
    add("--processes", type=counts, metavar="1,2,4", help="numbers of processes")
    what("--algorithm", help="a command of superstep, such as wcc")
    what("--program", type=existing, help="a program of your own, built on superstep::cli")
    add("--options", help="its flags, in quotes")
    add("--ssh", help="the command that reaches a host")
    add("--fresh", action="store_true", help="do not resume from earlier runs")
    add("--results", type=Path, default=ROOT / "target" / "experiments", help="where results go")
    arguments.add_shared(parser)
    # argparse would take the value of `--options --weighted` for a flag.
    rest = iter(words)
    return parser.parse_args([f"{it}={next(rest, '')}" if it == "--options" else it for it in rest])


def varies(table: Table, name: str) -> bool:
    return isinstance(table.get(name), list) or any(name in it for it in table.get("cases", []))


def with_graph(table: Table, graph: Path) -> Table:
    if "graph" not in table:
        raise Unsuited("it reads no graph", "leave out --graph")
    if any(varies(table, name) for name in description.placeholders(table["graph"])):
        raise Unsuited("it varies its graph", "leave out --graph, or take strong-scaling")
    return {**table, "graph": graph}


def with_command(table: Table, options: argparse.Namespace) -> Table:
    if "method" in table or "inputs" in table or "claims" in table:
        way_out = "give --algorithm, --program and --options to strong-scaling or weak-scaling"
        raise Unsuited("it is about one algorithm", way_out)
    table = {**table, "options": options.options or ""}
    if options.program:
        return {**table, "program": options.program, "algorithm": options.program.name}
    return {**table, "algorithm": options.algorithm or table.get("algorithm")}


def with_counts(table: Table, given: dict[str, list[int]]) -> Table | None:
    """A sweep over threads or processes takes its own flag, and is not wanted without it."""
    if table.get("x") in COUNTS:
        if table["x"] not in given:
            return None
        given = {table["x"]: given[table["x"]]}
    for name in given:
        if "hosts" in table or any(name in case for case in table.get("cases", [])):
            raise Unsuited(f"it sets its own {name}", f"leave out --{name}, or edit a copy of it")
    return {**table, **given}


def varied(table: Table, options: argparse.Namespace) -> Table | None:
    """A sweep as the command line asks for it."""
    if "hosts" in table and options.hostfile:
        raise Unsuited("it raises hosts of its own", "leave out --hostfile")
    if "hosts" in table and os.geteuid() != 0:
        raise Unsuited("its hosts are network namespaces", "run it as root")
    if options.graph:
        table = with_graph(table, options.graph)
    if options.algorithm or options.program or options.options is not None:
        table = with_command(table, options)
    given: dict[str, Any] = {
        name: getattr(options, name) for name in ("hostfile", "ssh", "repeats")
    }
    table = {**table, **{name: value for name, value in given.items() if value}}
    given = {name: getattr(options, name) for name in COUNTS if getattr(options, name)}
    return with_counts(table, given) if given else table


def folder_name(path: Path, options: argparse.Namespace) -> str:
    given = [getattr(options, name) for name in VARIATIONS]
    parts = [path.stem]
    if any(value is not None for value in given):
        parts += [re.sub(r"\W+", "_", options.graph.name)] if options.graph else []
        parts.append(hashlib.sha256(repr(given).encode()).hexdigest()[:8])
    return "-".join(parts + ["quick"] * options.quick)


def experiment(
    path: Path, options: argparse.Namespace, note: Callable[[str], object]
) -> Description:
    """Those sweeps of a description that suit the command line."""
    tables, cost_model = description.read(path, options.quick, options.data)
    if cost_model and any(getattr(options, name) is not None for name in VARIATIONS):
        raise Unsuited(f"{path.stem} is a model of its own runs", "run it without other flags")
    sweeps, refusals = [], []
    for number, table in enumerate(tables, start=1):
        try:
            if (changed := varied(table, options)) is not None:
                sweeps.append(description.expand(changed, f"{path}, sweep {number},"))
        except Unsuited as cause:
            refusals.append((table.get("title", f"sweep {number}"), cause))
    if not sweeps:
        first = refusals[0][1] if refusals else Unsuited("it varies another count", "give that one")
        raise Unsuited(f"{path.stem} cannot run like this: {first.what}", first.way_out)
    for title, refusal in refusals:
        note(f"{path.stem}: {title!r} is left out, since {refusal.what}")
    return Description(folder_name(path, options), sweeps, cost_model)


def experiments(options: argparse.Namespace, note: Callable[[str], object]) -> list[Description]:
    if options.descriptions != ["all"]:
        return [
            experiment(PROVIDED.get(it, Path(it)), options, note) for it in options.descriptions
        ]
    found = []
    for path in PROVIDED.values():
        try:
            found.append(experiment(path, options, note))
        except Unsuited as cause:
            note(cause.what)
    return found
