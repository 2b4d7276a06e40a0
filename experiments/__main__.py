"""Checks the command line, installs what it needs, and hands over to the environment's Python.

What this imports needs nothing but the standard library.
"""

import ast
import sys

from .harness import environment
from .harness.arguments import ROOT
from .sweeps import command
from .sweeps.description import Description, ExperimentError

BENCHMARKS = {path.stem: path for path in sorted(ROOT.glob("experiments/benchmarks/[a-z]*.py"))}
HARNESS_PACKAGES = {"numpy", "pandas"}
PEER_PACKAGES = {
    "SciPy": {"scipy"},
    "NetworKit": {"networkit", "scipy"},
    "GraphX": {"pyspark"},
}


def packages_of(experiment: Description) -> set[str]:
    methods = {case.variables.get("method") for it in experiment.sweeps for case in it.cases}
    peers = (packages for name, packages in PEER_PACKAGES.items() if name in methods)
    return {"matplotlib", *(["scipy"] if experiment.cost_model else [])}.union(*peers)


def imported_by(benchmark: str) -> set[str]:
    """The packages that a benchmark imports, itself or through other benchmarks."""
    modules: set[str] = set()
    for statement in ast.parse(BENCHMARKS[benchmark].read_text()).body:
        match statement:
            case ast.Import(names=names):
                modules |= {it.name for it in names}
            case ast.ImportFrom(module=str(module), level=0):
                modules.add(module)
            case ast.ImportFrom(module=str(module), level=1):
                modules |= imported_by(module)
    return {it.split(".")[0] for it in modules} - sys.stdlib_module_names


def benchmark(words: list[str]) -> None:
    if not words or words[0] not in BENCHMARKS:
        print(f"usage: experiments/run benchmark NAME [FLAGS]\nNAME: {', '.join(BENCHMARKS)}")
        sys.exit(0 if words[:1] in (["-h"], ["--help"]) else 2)
    source = ast.parse(BENCHMARKS[words[0]].read_text())
    packages = HARNESS_PACKAGES | imported_by(words[0])
    if {"-h", "--help"} & {*words} and (missing := environment.missing(packages)):
        print(f"{ast.get_docstring(source)}\n\nIts first run installs {', '.join(missing)}.")
        print("docs/experiments.md has its flags.")
        return
    if not {"-h", "--help", "--no-build"} & {*words}:
        environment.forget_own(packages)
    environment.enter(packages, f"experiments.benchmarks.{words[0]}", words[1:])


def main(words: list[str]) -> None:
    if words == ["setup"]:
        environment.install(environment.requirements())
    elif words[:1] == ["benchmark"]:
        benchmark(words[1:])
    else:
        experiments = command.experiments(command.parse(words), note=lambda _: None)
        packages = HARNESS_PACKAGES.union(*map(packages_of, experiments))
        environment.enter(packages, "experiments.sweeps", words)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except ExperimentError as error:
        sys.exit(f"error: {error}")
