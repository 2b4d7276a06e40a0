"""Sweeps from the command line, on the `superstep` that SUPERSTEP_TEST_BINARY names."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINARY = Path(os.environ.get("SUPERSTEP_TEST_BINARY", ROOT / "target/debug/superstep")).absolute()


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "friends.gml").write_text(
        "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
    )
    (tmp_path / "hosts").write_text("localhost slots=2 # first\n127.0.0.2 max_slots=4 memory=2G\n")

    def run(*words, status=0):
        own = ["--quick", "--no-build", "--binary", BINARY, "--results", "out", "--inputs", "in"]
        words = [ROOT / "experiments/run", *words, *own]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done.stderr if status else done.stdout

    return run


def reported(folder):
    lines = (line for log in folder.glob("out/*/runs.jsonl") for line in log.open())
    runs = (json.loads(line)["figures"] for line in lines)
    return [(run["workers"], run["processes"]) for run in runs]


def test_workers_fill_the_hosts_in_order(sweep, tmp_path):
    table = sweep("strong-scaling", "--graph=friends.gml", "--hostfile=hosts", "--workers=1,2,4,6")
    assert reported(tmp_path) == [(1, 1), (2, 1), (4, 2), (6, 3)]
    assert "| workers | 1 | 2 | 4 | 6 |" in table
    assert "| processes × threads | 1 × 1 | 1 × 2 | 2 × 2 | 3 × 2 |" in table
    assert "friends.gml, of 2 vertices and 1 edges" in table
    assert "| speed-up | 1 |" in table and "| efficiency | 100% |" in table


def test_processes_and_another_algorithm_keep_their_own_results(sweep, tmp_path):
    flags = ["--hostfile=hosts", "--processes=1,3", "--algorithm=wcc", "--options", "--simple"]
    assert "wcc --simple on rmat" in sweep("strong-scaling", *flags)
    assert reported(tmp_path) == [(1, 1), (3, 3)]
    sweep("strong-scaling", *flags, "--graph=friends.gml")
    assert len([*tmp_path.glob("out/*/table.md")]) == 2


def test_a_program_of_ones_own(sweep, tmp_path):
    program = tmp_path / "mine"
    program.write_text(f'#!/bin/sh\nexec "{BINARY}" wcc "$@"\n')
    program.chmod(0o755)
    assert "mine on rmat" in sweep("strong-scaling", "--program=mine", "--workers=1,3")
    assert reported(tmp_path) == [(1, 1), (3, 1)]


def test_a_run_that_differs_from_its_case_is_an_error(sweep, tmp_path):
    program = tmp_path / "stubborn"
    edit = """sed -i -E 's/"workers": ?1/"workers": 8/' "${@: -1}" """
    program.write_text(f'#!/bin/bash\n"{BINARY}" wcc "$@"\n{edit}\n')
    program.chmod(0o755)
    error = sweep("strong-scaling", "--program=stubborn", "--workers=1", status=1)
    assert "reported 8 workers, where its case has 1" in error


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("strong-scaling --hostfile=hosts --workers=7", "slots for 6 workers"),
        ("weak-scaling --graph=friends.gml", "varies its graph"),
        ("block-size --graph=friends.gml", "reads no graph"),
        ("weak-scaling --workers=3", "sets its own workers"),
        ("pagerank-forms --algorithm=wcc", "about one algorithm"),
        ("cost-model --graph=friends.gml", "its own runs"),
    ],
)
def test_flags_that_do_not_suit_are_refused(sweep, words, cause):
    assert cause in sweep(*words.split(), status=1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("worker = [1, 2]", "did you mean 'workers'"),
        ("quick = { repeat = 1 }", "unknown key 'repeat'"),
        ("workers = 0", "whole number"),
        ("measures = ['speed']", "unknown measure"),
        ("claims = [{ shape = 'rises', mesure = 'sent' }]", "did you mean 'measure'"),
        ("cases = [1]", "for a table"),
    ],
)
def test_mistakes_in_a_description_are_refused(sweep, tmp_path, line, cause):
    (tmp_path / "mine.toml").write_text(f"algorithm = 'wcc'\ngraph = 'friends.gml'\n{line}\n")
    assert cause in sweep("mine.toml", status=1)


@pytest.mark.parametrize(
    ("row", "agrees"),
    [("1\t0.30000000000000004\tx", True), ("1\t0.31\tx", False), ("1\t0.3\ty", False), ("", False)],
)
def test_every_column_of_an_answer_counts_up_to_rounding(monkeypatch, tmp_path, row, agrees):
    monkeypatch.syspath_prepend(ROOT)
    from experiments.harness.answers import agree

    (tmp_path / "a").write_text("vertex\thub\tgroup\n0\tinf\tx\n1\t0.3\tx\n")
    (tmp_path / "b").write_text(f"vertex\thub\tgroup\n0\tinf\tx\n{row}\n")
    assert agree(tmp_path / "a", tmp_path / "b") == agrees


def test_a_benchmark_gets_the_packages_of_those_that_it_imports(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from experiments.__main__ import imported_by

    assert imported_by("scale") == {"numpy", "scipy"}
    assert imported_by("loading") == {"igraph"}


def test_a_sweep_that_is_terminated_tidies_up(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "g.txt").write_text("1 2\n")
    (program := tmp_path / "ends-its-caller").write_text(
        "#!/bin/sh\nsleep 1\nkill $PPID\nexec sleep 600\n"
    )
    program.chmod(0o755)
    words = ["strong-scaling", "--graph=g.txt", "--results=out", "--inputs=in", "--binary", program]
    done = subprocess.run(
        [ROOT / "experiments/run", *words],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert "interrupted" in done.stderr and not list(scratch.iterdir()), done.stderr
