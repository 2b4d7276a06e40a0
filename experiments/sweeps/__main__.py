"""Runs sweeps from their descriptions, and writes a table and a plot for each."""

import shutil
import sys
from functools import partial
from pathlib import Path

from ..harness.workbench import Workbench
from . import command, contenders, plots, runner, tables
from .description import Description, ExperimentError


def conduct(bench: Workbench, experiment: Description, folder: Path) -> None:
    log = runner.Log(folder)
    measured = zip(experiment.sweeps, runner.run(bench, experiment.sweeps, log), strict=True)
    sweeps = [runner.by_iteration(*it) if it[0].each_iteration else it for it in measured]
    if experiment.cost_model is None:
        text = "\n".join(tables.markdown(sweep, results) for sweep, results in sweeps)
    else:
        # It alone needs SciPy.
        from . import cost_model

        held_out = [result for _, results in sweeps[1:] for result in results]
        text = cost_model.markdown(sweeps[0][1], held_out, experiment.cost_model)
    (folder / "table.md").write_text(text, encoding="utf-8")
    plots.draw(sweeps, folder / "plot.svg")
    print(text)
    print(f"wrote table.md and plot.svg in {folder}", file=sys.stderr)


def main() -> None:
    options = command.parse(sys.argv[1:])
    experiments = command.experiments(options, partial(print, "note:", file=sys.stderr))
    bench = Workbench(options)
    for case in (case for it in experiments for sweep in it.sweeps for case in sweep.cases):
        contenders.require_peer(bench, case)
    for experiment in experiments:
        folder = options.results / experiment.name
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
