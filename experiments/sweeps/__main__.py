"""Runs sweeps from their descriptions, and writes a table and a plot for each."""

import argparse
import shutil
import sys
from pathlib import Path

from ..harness.workbench import ROOT, Workbench
from . import cost_model, description, plots, runner, tables
from .description import Description, ExperimentError

PROVIDED = {path.stem: path for path in sorted(ROOT.glob("experiments/descriptions/*.toml"))}


def conduct(bench: Workbench, experiment: Description, folder: Path) -> None:
    log = runner.Log(folder)
    sweeps = list(zip(experiment.sweeps, runner.run(bench, experiment.sweeps, log), strict=True))
    if experiment.cost_model is None:
        text = "\n".join(tables.markdown(sweep, results) for sweep, results in sweeps)
    else:
        text = cost_model.markdown(sweeps[0][1], sweeps[-1][1], experiment.cost_model)
    (folder / "table.md").write_text(text, encoding="utf-8")
    plots.draw(sweeps, folder / "plot.svg")
    print(text)
    print(f"wrote table.md and plot.svg in {folder}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser("experiments/run", description=__doc__)
    names = f"a TOML file, all, or one of: {', '.join(PROVIDED)}"
    parser.add_argument("descriptions", nargs="+", metavar="DESCRIPTION", help=names)
    parser.add_argument("--graph", type=Path, help="use this edge list for the generated graphs")
    parser.add_argument("--hostfile", type=Path, help="run on these hosts")
    parser.add_argument("--repeats", type=int, help="turns for each contender")
    parser.add_argument("--fresh", action="store_true", help="do not resume from earlier runs")
    results = ROOT / "target" / "experiments"
    parser.add_argument("--results", type=Path, default=results, help="where results go")
    Workbench.add_arguments(parser)
    options = parser.parse_args()

    overrides = {"graph": options.graph} if options.graph else {}
    if options.hostfile:
        overrides |= {"hostfile": options.hostfile, "processes": 1}
    for path in filter(None, [options.graph, options.hostfile]):
        if not path.exists():
            raise ExperimentError(f"cannot find {path}", "check the path")
    asked = PROVIDED if options.descriptions == ["all"] else options.descriptions
    paths = [PROVIDED.get(name, Path(name)) for name in asked]
    experiments = [description.read(p, options.quick, options.repeats, overrides) for p in paths]
    bench = Workbench(options)
    for experiment in experiments:
        folder = options.results / (experiment.name + ("-quick" if options.quick else ""))
        if options.fresh:
            (folder / "runs.jsonl").unlink(missing_ok=True)
            shutil.rmtree(folder / "answers", ignore_errors=True)
        conduct(bench, experiment, folder)


if __name__ == "__main__":
    try:
        main()
    except ExperimentError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted; the same command resumes")
