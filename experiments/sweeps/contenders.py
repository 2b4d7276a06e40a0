"""Running one case: by Superstep, or by one of the peers."""

import importlib.util
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from ..harness.runs import Argument, on_cores, run
from ..harness.workbench import ROOT, Workbench
from .description import Case, ExperimentError

PEERS = ("graph crate", "SciPy", "NetworKit", "GraphX")
OWN_ITERATION = ("graph crate", "GraphX")
Figures = Mapping[str, float]


def arguments(case: Case) -> list[Argument]:
    """The command line of a prepared case, without what says where it runs."""
    words: list[Argument] = [*case.words(case.variables["algorithm"])]
    if "graph" in case.variables:
        words.append(case.variables["graph"])
    return [*words, *case.words(case.variables["options"])]


def superstep(bench: Workbench, case: Case, output: Path) -> Figures:
    variables = case.variables
    words = [*arguments(case), "-o", output]
    if "method" in variables and variables["method"] != "Superstep":
        words += ["--method", variables["method"]]
    if "hostfile" in variables:
        words += ["--hostfile", variables["hostfile"]]
    else:
        words += ["-n", variables["processes"]]
    if variables["workers"] != "default":
        words += ["-w", variables["workers"]]
    done = bench.superstep(*words)
    stats = done.stats
    numbers = {name: value for name, value in stats.items() if isinstance(value, int | float)}
    return {
        **numbers,
        "whole_seconds": done.seconds,
        "shuffle_bytes": done.shuffle_bytes,
        "superstep_bytes": sum(step["bytes"] for step in stats["steps"]),
        "active_vertices": sum(step["active_vertices"] for step in stats["steps"]),
    }


def graphx(*words: Argument) -> list[Argument]:
    pyspark = importlib.util.find_spec("pyspark")
    if pyspark is None or pyspark.origin is None or shutil.which("java") is None:
        raise ExperimentError("GraphX needs pyspark and Java", "install a JDK of version 17")
    opened = ("java.lang", "java.lang.invoke", "java.nio", "java.util", "sun.nio.ch")
    flags = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in opened]
    jars = Path(pyspark.origin).parent / "jars" / "*"
    source = ROOT / "experiments" / "peers" / "GraphX.java"
    return ["java", "-XX:MaxRAMPercentage=60", *flags, "-cp", jars, source, *words]


def peer(bench: Workbench, case: Case, output: Path) -> Figures:
    """PageRank by a peer, which prints the seconds of its computation."""
    name, graph, threads = (case.variables[key] for key in ("method", "graph", "workers"))
    if case.variables["algorithm"] != "pagerank" or "iterations" not in case.variables:
        way_out = 'set algorithm = "pagerank" and iterations'
        raise ExperimentError(f"{name} runs PageRank for a fixed number of iterations", way_out)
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
    return {"compute_seconds": computing, "whole_seconds": done.seconds, "workers": threads}


def measure(bench: Workbench, case: Case, output: Path) -> Figures:
    return (peer if case.variables.get("method") in PEERS else superstep)(bench, case, output)
