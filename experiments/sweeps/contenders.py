"""Running one case: by Superstep, or by one of the peers."""

import importlib.util
import io
import os
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..harness.arguments import ROOT
from ..harness.runs import Argument, on_cores, run
from ..harness.workbench import Workbench
from . import hosts
from .description import Case, ExperimentError

PEERS = ("graph crate", "SciPy", "NetworKit", "GraphX")
OWN_ITERATION = ("graph crate", "GraphX")
# Numbers, and the lists `jobs` and `timeline`.
Figures = Mapping[str, Any]


def arguments(case: Case) -> list[Argument]:
    """The command line of a prepared case, without what says where it runs."""
    words: list[Argument] = (
        [*case.words(case.variables["algorithm"])] if "program" not in case.variables else []
    )
    if "graph" in case.variables:
        words.append(case.variables["graph"])
    return [*words, *case.words(case.variables["options"])]


def superstep(bench: Workbench, case: Case, output: Path) -> Figures:
    variables = case.variables
    words = [*arguments(case), "-o", output]
    if "method" in variables and variables["method"] != "Superstep":
        words += ["--method", variables["method"]]
    placement = hosts.placement(bench, case)
    if "program" in variables:
        words = ["launch", *placement.flags, "--", Path(variables["program"]).absolute(), *words]
    else:
        words += placement.flags
    done = bench.superstep(*words, through=placement.prefix)
    stats = done.stats
    for name, count in placement.expected.items():
        if stats[name] != count:
            what = f"a run has reported {stats[name]} {name}, where its case has {count}"
            raise ExperimentError(what, "take what sets them out of the options or the program")
    # Namespaces and loopback addresses are hosts by name alone.
    cores = {
        "" if "hosts" in variables else re.sub(r"^(127\..*|localhost)$", "", host["host"]): host[
            "cores"
        ]
        for host in stats["hosts"]
    }
    numbers = {name: value for name, value in stats.items() if isinstance(value, int | float)}
    return {
        **numbers,
        "cores": sum(cores.values()),
        "jobs": [[job["seconds"], job["shuffle_bytes"]] for job in stats.get("jobs", [])],
        "whole_seconds": done.seconds,
        "shuffle_bytes": done.shuffle_bytes,
        "superstep_bytes": sum(step["bytes"] for step in stats["steps"]),
        "active_vertices": sum(step["active_vertices"] for step in stats["steps"]),
    }


def require_peer(bench: Workbench, case: Case) -> None:
    """Before anything runs, refuses a case whose peer is missing or cannot take it."""
    if (name := case.variables.get("method")) not in PEERS:
        return
    if case.variables["algorithm"] != "pagerank" or "iterations" not in case.variables:
        way_out = 'set algorithm = "pagerank" and iterations'
        raise ExperimentError(f"{name} runs PageRank for a fixed number of iterations", way_out)
    if "hostfile" in case.variables or case.variables["processes"] != 1:
        raise ExperimentError(f"{name} runs in one process", "give neither hosts nor processes")
    if name == "GraphX" and shutil.which("java") is None:
        raise ExperimentError("GraphX needs Java", "install a JDK of version 17")
    if name == "graph crate" and not (binary := bench.peer("graph-engine")).exists():
        raise ExperimentError(f"the peer {binary} is missing", "leave out --no-build")


def require_edge_list(name: str, graph: Path) -> None:
    with graph.open("rb") if graph.is_file() else io.BytesIO() as file:
        lines = [it for it in file.read(1 << 16).splitlines()[:-1] if not it.startswith(b"#")]
    if not lines or not all(re.fullmatch(rb"\d+[ \t]+\d+\s*", line) for line in lines):
        way_out = "give a text file with two whole numbers on each line"
        raise ExperimentError(f"{name} cannot read {graph}", way_out)


def graphx(*words: Argument) -> list[Argument]:
    pyspark = importlib.util.find_spec("pyspark")
    if pyspark is None or pyspark.origin is None:
        raise ExperimentError("GraphX needs pyspark", "start it by experiments/run")
    opened = ("java.lang", "java.lang.invoke", "java.nio", "java.util", "sun.nio.ch")
    flags = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in opened]
    jars = Path(pyspark.origin).parent / "jars" / "*"
    source = ROOT / "experiments" / "peers" / "GraphX.java"
    return ["java", "-XX:MaxRAMPercentage=60", *flags, "-cp", jars, source, *words]


def peer(bench: Workbench, case: Case, output: Path) -> Figures:
    """PageRank by a peer, which prints the seconds of its computation."""
    name, graph, threads = (case.variables[key] for key in ("method", "graph", "workers"))
    require_edge_list(name, graph)
    iterations = case.variables["iterations"]
    command: list[Argument]
    if name == "graph crate":
        command = [bench.peer("graph-engine"), "pagerank", graph, output, "sorted", iterations]
    elif name == "GraphX":
        command = graphx(graph, output, iterations, threads)
    else:
        script = ROOT / "experiments" / "peers" / "pagerank.py"
        command = [sys.executable, script, name, graph, output, iterations, threads]
    # The `graph` crate starts a thread for each core that it may use.
    with on_cores(threads):
        done = run(*command, env={"SPARK_LOCAL_IP": "127.0.0.1"})
    computing = float(done.stdout.split()[-1])
    shape = {"workers": threads, "processes": 1, "cores": len(os.sched_getaffinity(0))}
    return {"compute_seconds": computing, "whole_seconds": done.seconds, **shape}


def measure(bench: Workbench, case: Case, output: Path) -> Figures:
    return (peer if case.variables.get("method") in PEERS else superstep)(bench, case, output)
