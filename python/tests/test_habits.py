"""Errors, warnings, threads, signals and processes, as Python has them."""

import gc
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import superstep_graph as ss

ENDLESS = {"iterations": 10**9}
PAIR = {"src": [1], "dst": [2]}


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"src": [1, None], "dst": [2, 3]}, {}, "'src' of edges has a null source in row 1"),
        ({"src": [1, "a"], "dst": [2, 3]}, {}, "'src' of edges has mixed types"),
        ({"src": [1], "dst": ["a"]}, {}, "integer in the column 'src', text in the column 'dst'"),
        ({"src": [1.5], "dst": [2]}, {}, "whole numbers or text"),
        (PAIR, {"target": "to"}, "no column 'to'"),
        ({**PAIR, "w": ["heavy"]}, {"weight": "w"}, "not numbers"),
        ({**PAIR, "weight": [float("inf")]}, {}, "weight"),
        (PAIR, {"edges_where": "year > 1"}, "year"),
        (PAIR, {"directed": True}, "directed"),
    ],
)
def test_bad_tables_are_named(columns, options, cause):
    with pytest.raises(ValueError, match=cause):
        ss.Graph(pd.DataFrame(columns), **options)


@pytest.mark.parametrize("processes", [None, 2])
def test_errors_and_warnings_leave_the_graph_usable(edges, processes):
    with pytest.raises(ss.SuperstepError, match="nowhere.csv"):
        ss.Graph("nowhere.csv", processes=processes)
    with ss.Graph(edges, processes=processes) as graph:
        with pytest.raises(ss.UsageError, match="damping"):
            graph.pagerank(damping=2)
        with pytest.raises(TypeError, match="it takes damping"):
            graph.pagerank(alpha=0.5)
        with pytest.raises(ss.InputError, match="999"):
            graph.bfs(999)
        with pytest.warns(ss.SuperstepWarning, match="did not converge") as caught:
            graph.pagerank(max_iterations=1)
        assert caught[0].filename == __file__
        assert len(graph.wcc()) == graph.vertex_count
    with pytest.raises(ss.UsageError, match="closed"):
        graph.wcc()


@pytest.mark.parametrize("processes", [None, 2])
def test_ctrl_c_cancels_and_other_threads_run_meanwhile(edges, processes):
    with ss.Graph(edges, processes=processes) as graph:
        before = graph.pagerank()
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            graph.pagerank(**ENDLESS)
        assert graph.pagerank() == before


def test_no_signal_handler_is_installed(edges):
    def caught():
        lines = Path("/proc/self/status").read_text().splitlines()
        mask = next(line for line in lines if line.startswith("SigCgt")).split()[1]
        return int(mask, 16) % 2**31

    before = caught()
    graph = ss.Graph(edges)
    graph.pagerank()
    graph.query("all().size()")
    assert caught() == before


def test_threads_take_turns(edges):
    graph = ss.Graph(edges)
    sources = graph.ids[:16].tolist()
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(graph.bfs, sources)) == list(map(graph.bfs, sources))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("processes", [None, 1])
def test_use_after_fork_raises(edges, processes):
    with ss.Graph(edges, processes=processes) as graph:
        if (child := os.fork()) == 0:
            signal.alarm(30)
            try:
                graph.wcc()
            except ss.UsageError as error:
                graph.close()
                os._exit(0 if "fork" in str(error) else 1)
            finally:
                os._exit(1)
        assert os.waitpid(child, 0)[1] == 0
        assert len(graph.wcc()) == graph.vertex_count


def is_running(pid):
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def test_no_process_outlives_its_graph():
    graph = ss.Graph(PAIR, processes=2)
    collected = graph._engine._service._process.pid
    del graph
    gc.collect()
    assert not is_running(collected)
    script = f"""import os, superstep_graph as ss
graph = ss.Graph({PAIR}, processes=2)
print(graph._engine._service._process.pid, flush=True)
os.kill(os.getpid(), 9)"""
    orphan = int(subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE).stdout)
    deadline = time.monotonic() + 30
    while is_running(orphan):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_terminal_shows_progress():
    screen, terminal = pty.openpty()
    script = f"import superstep_graph as ss; ss.Graph({PAIR}).pagerank(**{ENDLESS})"
    with subprocess.Popen([sys.executable, "-c", script], stderr=terminal) as process:
        os.close(terminal)
        shown = os.read(screen, 4096)
        process.kill()
    os.close(screen)
    assert b"pagerank" in shown and b"superstep " in shown
